#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

// An emlx file is a line that gives the message's length, the message, and an XML property list.
namespace mailcarve::emlx {

struct LengthLine {
    std::size_t length = 0;    ///< of the line, with its end
    std::uint64_t stated = 0;  ///< of the message
    bool is_padded = false;    ///< with spaces, to ten columns, as all but the oldest versions write it
};

/// The line that opens the text, if a message's headers follow it.
std::optional<LengthLine> length_line(std::string_view text);

/// Whether a property list opens here.
bool opens_list(std::string_view text);

/// How many of the text's last bytes are Apple Mail's property list, whole or cut short; 0 if it ends otherwise.
std::size_t closing_list_length(std::string_view text);

/// The text of the element that follows a key.
std::optional<std::string_view> value_in(std::string_view list, std::string_view key);

}  // namespace mailcarve::emlx
