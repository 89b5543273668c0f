#pragma once

#include <string>
#include <string_view>

// The modified UTF-7 of RFC 3501, in which IMAP servers keep folder names: "Entw&APw-rfe", "R&-D".
namespace mailcarve {

std::string to_imap_name(std::string_view utf8);

/// A name that is not exactly what to_imap_name() would write, such as "R&D", comes back as it is.
std::string from_imap_name(std::string_view name);

}  // namespace mailcarve
