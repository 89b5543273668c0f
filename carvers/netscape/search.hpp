#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::netscape {

/// Finds message records with no tree to follow: by their own look, and through any leaf that survives. None of them
/// is `sound`. `bytes` lie at `origin` in the source; pointers count from their start only if `pointers_hold`.
std::vector<IndexRecord> search_records(Bytes bytes, std::uint64_t origin, bool pointers_hold);

/// How far the stored objects that start at `offset` go on, without a long gap or another summary's start.
Run extent_of_objects(const ByteSource& source, std::uint64_t offset);

}  // namespace mailcarve::netscape
