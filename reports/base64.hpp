#pragma once

#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// On one line.
std::string base64(Bytes bytes);

/// Skips what is not base64.
std::string from_base64(std::string_view text);

}  // namespace mailcarve
