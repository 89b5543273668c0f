#pragma once

#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// Valid UTF-8: half a surrogate pair becomes U+FFFD.
std::string from_utf16le(Bytes text);

/// The path of `name`, which is UTF-8, in `folder`. The root folder is "".
std::string child_path(std::string_view folder, std::string_view name);

}  // namespace mailcarve
