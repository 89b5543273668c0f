#pragma once

#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// On one line.
std::string base64(Bytes bytes);

}  // namespace mailcarve
