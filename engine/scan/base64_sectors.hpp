#pragma once

#include <array>

#include "engine/base/bytes.hpp"
#include "engine/base/run.hpp"

namespace mailcarve {

/// 0 to 63, or this for a character that is not one of base64's.
constexpr std::uint8_t not_base64 = 0xFF;
extern const std::array<std::uint8_t, 256> base64_values;

/// Adds the sectors of `owned` at whose start an attachment could go on or end. `window` holds the source's bytes from
/// `origin` on.
void sight_base64(Bytes window, std::uint64_t origin, Run owned, Runs& found);

}  // namespace mailcarve
