#pragma once

#include "engine/pairing/agreement.hpp"

// Matches index records to messages by content. File names only break ties.
namespace mailcarve {

/// A mailbox file that was read through its map.
struct MappedMailbox {
    std::string path;
    std::uint64_t size = 0;
    std::size_t first = 0;  ///< its messages are listed together, in file order
    std::size_t count = 0;
};

struct IndexToPair {
    const Index* index = nullptr;
    bool live = false;                       ///< read from a live file
    std::vector<std::string> mailbox_paths;  ///< where its mailbox would be
    std::string path;                        ///< of a live one
};

struct RecordId {
    std::uint32_t index = 0;
    std::uint32_t record = 0;
};

struct Pairing {
    struct Verdict {
        std::optional<RecordId> record;
        bool placed = false;          ///< the record's index as a whole fits the message's mailbox
        bool converted = false;       ///< it fits once line ends are converted
        bool current = false;         ///< and that index is sound and current
        std::optional<bool> omitted;  ///< by a sound, current index
    };

    std::vector<Verdict> messages;
    std::vector<std::optional<std::uint32_t>> mailbox_indexes;  ///< the best index of each mailbox
    std::vector<RecordId> without_message;                      ///< one record for each message that is gone
};

Pairing pair_indexes(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
                     std::span<const IndexToPair> indexes);

}  // namespace mailcarve
