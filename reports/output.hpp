#pragma once

#include <functional>
#include <string_view>

namespace mailcarve {

/// Takes a report, piece by piece. Throws if a piece cannot be written.
using Output = std::function<void(std::string_view)>;

}  // namespace mailcarve
