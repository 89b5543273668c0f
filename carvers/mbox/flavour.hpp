#pragma once

#include "carvers/mbox/separator.hpp"
#include "engine/mail/headers/headers.hpp"

namespace mailcarve::mbox {

/// A mail program whose mailboxes are mbox files with habits of its own.
struct Flavour {
    /// The program that stored one message.
    struct Client {
        std::string_view name;
        bool quotes_once = true;  ///< it leaves ">From " alone
    };

    std::string_view format;
    /// The sender that it puts on its separators. In its mailbox, that alone shows a message to be its own.
    std::string_view sender;
    /// `headers` is null where only the separator is at hand.
    bool (*recognises)(const Separator& separator, const Headers* headers) = nullptr;
    /// Which of the programs that share the format it was. Null if there is one, which is called as the format is.
    Client (*client)(const Separator& separator, const Headers& headers, const Context& context) = nullptr;
    /// Adds what the program's own headers say.
    void (*read_state)(const Headers& headers, Reading& reading) = nullptr;
    /// It decodes MIME on arrival, writes no blank line after a message, and quotes only lines that are separators.
    bool flattens = false;
};

}  // namespace mailcarve::mbox
