#pragma once

#include "carvers/mcff/layout.hpp"
#include "engine/scan/carver.hpp"

namespace mailcarve::mcff {

/// Finds the message in one record, however damaged, and checks the record. Anomaly offsets count from its start.
Reading read_record(Bytes stored, const Context& context, const Magics& magics);

}  // namespace mailcarve::mcff
