#pragma once

#include "engine/scan/carver.hpp"

namespace mailcarve {

/// The style of a start that is spelt in UTF-16. It tells where to convert text, which is then searched again.
constexpr std::uint32_t utf16_style = UINT32_MAX;

inline bool is_utf16(const MessageStart& start) { return start.style == utf16_style; }

}  // namespace mailcarve
