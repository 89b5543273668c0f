#pragma once

#include "engine/rebuild/space.hpp"

namespace mailcarve {

/// Fills in a space's framed and bare starts from its sightings, which are in order. Framing that may be a quotation
/// is judged by the message whose text runs up to it; where there is none, it is a start.
void add_starts(std::span<const MessageStart> sightings, Space& space);

}  // namespace mailcarve
