#pragma once

#include "engine/pairing/pairing.hpp"

namespace mailcarve {

/// Adds to the pairing what the indexes with `by_message_id` say. Their records give a message's identity, so lengths
/// are not compared. A record with the property `file` or `offset_unknown` has no offset.
void pair_by_message_id(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
                        std::span<const IndexToPair> indexes, Pairing& pairing);

}  // namespace mailcarve
