#pragma once

#include "engine/base/bytes.hpp"
#include "engine/base/run.hpp"

namespace mailcarve {

/// Adds the sectors of `owned` at whose start an attachment could go on or end. `window` holds the source's bytes from
/// `origin` on.
void sight_base64(Bytes window, std::uint64_t origin, Run owned, Runs& found);

}  // namespace mailcarve
