#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::eudora {

/// The indexes in a raw resource fork, or in an AppleDouble or AppleSingle file, the current one first.
std::vector<Index> read_resource_fork(const ByteSource& file);

}  // namespace mailcarve::eudora
