#pragma once

#include "carvers/mcff/layout.hpp"
#include "engine/base/source.hpp"

namespace mailcarve::mcff {

/// Where the records of a file lie, in order, damaged ones included. Junk and zeros between them are left out.
/// Takes linear time, whatever the lengths in the file claim.
Runs walk_records(const ByteSource& file, const Magics& magics);

/// As walk_records(), but nothing for a file that is not mcff, such as a disk image with records in it.
Runs records_if_mcff(const ByteSource& file, const Magics& magics);

}  // namespace mailcarve::mcff
