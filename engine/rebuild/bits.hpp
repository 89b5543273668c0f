#pragma once

namespace mailcarve {

/// Evidence in bits: log2 of how much likelier what is seen is if two things belong together than if they do not.
using Bits = float;

}  // namespace mailcarve
