#pragma once

#include "carvers/eudora/dialect.hpp"

namespace mailcarve::eudora {

/// What a record says of a message that the message itself tells.
struct MessageFacts {
    Run at;
    std::uint64_t blank_line = 0;  ///< from the message's start
    std::string who, subject;      ///< as in the headers, unfolded
    std::int64_t sent = 0;         ///< UTC
    std::int64_t arrived = 0;      ///< the separator's clock
    int zone = 0;
    unsigned priority = 3;  ///< 1 to 5
};

/// Builds an index file, record by record.
class TocWriter {
public:
    /// Keeps `old_header` if it is sound; else makes one for a mailbox of that name.
    TocWriter(const Dialect& dialect, Bytes old_header, std::string_view name);

    bool keeps_header() const { return keeps_header_; }

    /// Adds an old record as it is.
    void copy(Bytes old);
    /// Adds an old record, pointed at its message. If it is damaged, only the user's marks are kept; false then.
    bool keep(Bytes old, const MessageFacts& message);
    /// Adds a record with the status that Eudora gives to salvaged mail.
    void add_recovered(const MessageFacts& message);

    /// Throws Error if Eudora could not hold so many records.
    Buffer finish(std::uint64_t mailbox_size, bool has_dead_bytes) &&;

private:
    Buffer fresh(const MessageFacts& message) const;

    const Dialect& dialect_;
    bool is_mac_;
    bool keeps_header_ = false;
    Buffer header_;
    TocHeader toc_;
    std::vector<Buffer> records_;
    std::vector<std::size_t> without_id_;
};

}  // namespace mailcarve::eudora
