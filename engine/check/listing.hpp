#pragma once

#include "engine/pairing/agreement.hpp"

namespace mailcarve {

/// A message of a mailbox file, as an index would know it.
struct ListedMessage {
    Run at;
    MessageKeys keys;
    std::uint32_t prefix = 0;            ///< bytes of framing before its text
    bool closes_with_blank_line = true;  ///< as in MessageStart
    bool marked_live = false;            ///< the mailbox itself says that it is not deleted

    /// Its length had the mailbox's line ends been converted from CRLF, or to it.
    std::uint64_t converted_length() const { return keys.crlf ? at.length - keys.lines : at.length + keys.lines; }
};

/// A mailbox file's messages in file order, damaged ones included, and what is wrong in it.
struct MailboxListing {
    std::string format;
    std::uint64_t size = 0;
    std::vector<ListedMessage> messages;
    std::vector<Fault> faults;
};

}  // namespace mailcarve
