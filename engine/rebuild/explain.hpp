#pragma once

#include "engine/rebuild/tracer.hpp"

namespace mailcarve {

/// The reason for each join of a trace, in words for an examiner.
std::vector<Join> explain_joins(const Tracing& tracing, const TraceRequest& request, const Trace& trace);

}  // namespace mailcarve
