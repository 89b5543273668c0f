#pragma once

#include "carvers/mbox/separator.hpp"
#include "engine/mail/headers.hpp"

namespace mailcarve::mbox {

/// A mail program whose mailboxes are mbox files with habits of its own.
struct Flavour {
    std::string_view format;
    /// `headers` is null where only the separator is at hand.
    bool (*recognises)(const Separator& separator, const Headers* headers) = nullptr;
    /// Adds what the program's own headers say.
    void (*read_state)(const Headers& headers, Reading& reading) = nullptr;
    /// It decodes MIME on arrival, writes no blank line after a message, and quotes only lines that are separators.
    bool flattens = false;
};

}  // namespace mailcarve::mbox
