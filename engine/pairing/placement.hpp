#pragma once

#include "engine/pairing/pairing.hpp"

namespace mailcarve {

/// How a whole index lies on a mapped mailbox.
struct Placement {
    std::uint32_t index = 0;
    std::uint32_t mailbox = 0;
    bool converted = false;  ///< its offsets hold for the mailbox's other line ends
    std::int64_t shift = 0;  ///< record offset less message offset
    bool named = false;      ///< the two files' names belong together
    bool size_agrees = false;
    std::size_t confirmed = 0;  ///< records whose offset is a message's, and whose length or subject is too
    std::size_t disputed = 0;   ///< of those, the ones whose subject or time is not the message's
    std::size_t exact = 0;      ///< of those, the ones that also end where a message does
    bool ambiguous = false;     ///< it fits another mailbox just as well
    std::vector<std::pair<std::uint32_t, std::uint32_t>> matches;  ///< record and message
};

/// Where the messages of a mailbox would start by an index's offsets. Negative for those before its reach.
std::vector<std::int64_t> offsets_by(const Placement& placement, std::span<const MessageToPair> mailbox);

/// For each index that fits a mapped mailbox, where it fits best.
std::vector<Placement> place_indexes(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
                                     std::span<const IndexToPair> indexes,
                                     std::span<const std::vector<RecordKeys>> record_keys, const MessageLookup& lookup);

}  // namespace mailcarve
