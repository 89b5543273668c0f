#pragma once

#include <optional>

#include "engine/mail/decoded.hpp"
#include "engine/proofs/proof.hpp"
#include "engine/scan/carver_set.hpp"

// The proofs that a case records for a finding.
namespace mailcarve {

/// Of the message's own DKIM and ARC signatures together: one that holds is enough. It counts in `message`.
std::optional<Proof> dkim_proof(std::string_view message);

/// Content-MD5 for a part, and the checks inside a file. They count in the message that is being decoded.
Proofs proofs_of(const DecodedPiece& piece);

/// The checksum that the mailbox keeps over the whole stored message. Its kind is the carver's name.
std::optional<Proof> mailbox_proof(const Finding& finding, const CarverSet& carvers);

}  // namespace mailcarve
