#pragma once

#include "carvers/eudora/dialect.hpp"

namespace mailcarve::eudora {

/// Whether `region`, taken as a whole, is an index, however damaged. Reads little of it.
bool is_toc(const Dialect& dialect, const ByteSource& source, Run region);

/// Reads a region that is an index, with a fault for everything wrong in it.
Index read_toc(const Dialect& dialect, const ByteSource& source, Run region);

/// Reads the unbroken run of records around the one at `offset`, and the header before them if it is there.
std::optional<Index> carve_records(const Dialect& dialect, const ByteSource& source, std::uint64_t offset);

/// Reads the header at `offset`, and any records that follow.
std::optional<Index> carve_header(const Dialect& dialect, const ByteSource& source, std::uint64_t offset);

}  // namespace mailcarve::eudora
