#pragma once

#include "engine/casefile/stored.hpp"

// A seal is a SHA-256 over what a scan recorded, for `verify` to notice a change that the evidence cannot show. It has
// no key, so it does not stop a forger who computes it anew.
namespace mailcarve {

std::string seal_of(const Finding& finding, const MailSummary& mail, std::span<const Attachment> attachments,
                    const Proofs& proofs);
std::string seal_of(const EvidenceRecord& evidence);

/// The same for the same finding in any case: a hash of its evidence's identity and its place.
std::string uid_of(const StoredFinding& stored);
std::string uid_of(const std::string& evidence_identity, const Finding& finding);

/// False only if there is a seal, and it does not fit.
bool fits_seal(const StoredFinding& stored);
bool fits_seal(const StoredEvidence& stored);

}  // namespace mailcarve
