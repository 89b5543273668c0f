#pragma once

#include "carvers/mbox/separator.hpp"
#include "engine/mail/headers/headers.hpp"

namespace mailcarve::mbox {

/// A message with its framing.
struct StoredMessage {
    std::string_view text;
    const std::optional<Separator>& separator;
    const Headers& headers;
    bool flattened = false;
};

/// Looks for signs that the message has lost bytes or gained another's, and lowers `reading.at_best` for each.
/// docs/formats/mbox.md lists them.
void check_extent(const StoredMessage& message, const Context& context, Reading& reading);

/// Looks for a From_ line that was taken as text, but may have opened another message. Comes after check_extent().
void check_inner_separators(const StoredMessage& message, const Context& context, Reading& reading);

}  // namespace mailcarve::mbox
