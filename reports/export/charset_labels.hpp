#pragma once

#include <optional>
#include <string>
#include <string_view>

// Old mail programs labelled text with names, such as x-sjis, that were never registered and that few know today.
namespace mailcarve {

/// None unless `label` is such a name.
std::optional<std::string_view> registered_charset(std::string_view label);

/// A header's text, with the registered name in each RFC 2047 word.
std::string with_registered_charsets(std::string_view header);

}  // namespace mailcarve
