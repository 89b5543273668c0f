#pragma once

#include <algorithm>

#include "engine/base/run.hpp"

namespace mailcarve {

/// What two runs share. Its length is 0 if that is nothing.
inline Run intersection(Run a, Run b) { return run_between(std::max(a.offset, b.offset), std::min(a.end(), b.end())); }

}  // namespace mailcarve
