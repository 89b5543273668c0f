#pragma once

#include "carvers/mcff/layout.hpp"
#include "engine/scan/index_carver.hpp"

namespace mailcarve::mcff {

/// What is wrong in a file, given where its records lie.
std::vector<Fault> check_records(const ByteSource& file, const Runs& records, const Magics& magics);

}  // namespace mailcarve::mcff
