#pragma once

#include "engine/rebuild/tracer.hpp"

namespace mailcarve {

/// Whether a message that reads as a whole hangs on so many joins that no checksum confirms that it is still a guess.
bool has_doubtful_joins(const Tracing& tracing, const MessageStart& start, const Trace& trace,
                        std::span<const Join> joins);

}  // namespace mailcarve
