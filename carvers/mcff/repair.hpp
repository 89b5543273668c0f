#pragma once

#include "carvers/mcff/layout.hpp"
#include "engine/check/results.hpp"

namespace mailcarve::mcff {

/// A sound file of the salvageable records. One that no stored CRC vouches for gets `unverified_mark`.
Repair repair_records(const ByteSource& file, const Runs& records, const Magics& magics);

}  // namespace mailcarve::mcff
