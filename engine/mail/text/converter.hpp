#pragma once

#include <optional>
#include <string>
#include <string_view>

// Charset labels, and conversion from a charset that is known.
namespace mailcarve {

/// The charset that a label stands for, in lower case. Empty where the label says nothing that the bytes do not.
std::string charset_named(std::string_view label);

/// Whether bytes below 128 can stand for something other than ASCII.
bool hides_in_ascii(std::string_view charset);

struct Conversion {
    std::string text;   ///< UTF-8
    bool exact = true;  ///< else a few bad bytes, or a last character that is cut, became U+FFFD
};

/// None if the charset is unknown, or the bytes are in another. An empty `charset` stands for UTF-8 that nothing
/// declares.
std::optional<Conversion> convert(std::string_view bytes, const std::string& charset);

}  // namespace mailcarve
