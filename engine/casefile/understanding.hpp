#pragma once

#include "engine/mail/decoded.hpp"
#include "engine/proofs/proof.hpp"

// What a case works out from a finding's bytes.
namespace mailcarve {

/// Decodes the message without its framing, knowing where bytes are missing. For an index-only finding, it gives what
/// the record says.
DecodedMail decode_finding(const Finding& finding, DecodeOptions options = {});

/// Likewise, and adds the proofs that the message carries, in the order of its parts.
DecodedMail decode_and_prove(const Finding& finding, DecodeOptions options, Proofs& proofs);

/// What copies have in common: see comparable_form().
std::string comparable_form(const Finding& finding);

/// The column `date_order`: the Date header, or else the time of delivery, in seconds from 1970.
std::optional<std::int64_t> date_order_of(const Finding& finding, const MailSummary& mail);

/// What regrouping needs to know of a finding.
struct GroupKeys {
    std::string content;        ///< SHA-256 of the comparable form
    std::uint64_t length = 0;   ///< of that form
    std::uint64_t heading = 0;  ///< the same for all copies, whole or cut
    Buffer links;  ///< hashes of its Message-ID, or 0, and then of its references: 8 bytes each, little-endian
};

/// A finding with its mail decoded.
struct PreparedFinding {
    Finding finding;
    MailSummary mail;
    std::vector<Attachment> attachments;
    std::string words;  ///< for the search index
    GroupKeys keys;
    Proofs proofs;
    Buffer word_pairs;  ///< for the search index
};

/// The slow half of storing a finding. Safe to call from many threads. Proofs that are `known` are not worked out
/// again.
PreparedFinding prepare_for_case(Finding finding, std::optional<Proofs> known = std::nullopt);

}  // namespace mailcarve
