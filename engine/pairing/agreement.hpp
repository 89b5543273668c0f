#pragma once

#include "engine/pairing/keys.hpp"

namespace mailcarve {

struct MessageToPair {
    MessageKeys keys;
    std::uint64_t position = 0;  ///< in its mailbox; for a carved message, in its cluster
    std::uint32_t cluster = 0;   ///< size of that cluster; 0 in a mapped mailbox
    std::uint32_t length = 0;    ///< 0 where it is not whole
    std::uint32_t format = 0;    ///< format_key() of its format; 0 where that is not known
    bool has_start = true;
    std::uint32_t found = 0;  ///< how many of its bytes were found

    /// Its length had the mailbox's line ends been converted from CRLF, or to it.
    std::uint64_t converted_length() const { return keys.crlf ? length - keys.lines : length + keys.lines; }
};

std::uint32_t format_key(std::string_view format);

/// Whether a record's length describes a message of that length.
/// The blank lines that close a message need not be counted.
bool length_agrees(const IndexRecord& record, const RecordKeys& keys, const MessageToPair& message,
                   bool converted = false);
bool subject_disagrees(const RecordKeys& record, const MessageKeys& message);
bool time_agrees(const IndexRecord& record, const MessageKeys& message);
/// Mail with no Date header contradicts no time.
bool time_disagrees(const IndexRecord& record, const MessageKeys& message);

/// How many independent things a record and a message agree on, less those they disagree on. 0 if too few.
int agreement(const IndexRecord& record, const RecordKeys& keys, const MessageToPair& message);

/// Finds the few messages that a record may describe.
class MessageLookup {
public:
    /// Leaves out the messages for which `skipped` is true.
    explicit MessageLookup(std::span<const MessageToPair> messages, const std::vector<bool>& skipped = {});

    /// Those that share two facts with it.
    std::vector<std::uint32_t> similar(const IndexRecord& record, const RecordKeys& keys) const;
    /// Those in mapped mailboxes that have its length, with their line ends as they are or converted.
    std::vector<std::uint32_t> of_length(const IndexRecord& record, const RecordKeys& keys) const;

private:
    struct Entry {
        std::uint32_t key, time, message;
        auto operator<=>(const Entry&) const = default;
    };

    /// Of very many messages with one key, takes those nearest in time.
    void collect(std::uint32_t key, std::int64_t time, std::vector<std::uint32_t>& found) const;

    std::vector<Entry> entries_;
};

}  // namespace mailcarve
