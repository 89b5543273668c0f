#pragma once

#include "engine/scan/index_carver.hpp"

// The summary of Communicator 4.
namespace mailcarve::netscape {

/// None if the file is not one.
std::optional<Index> read_summary4(const ByteSource& file);

/// From the magic number at `offset`.
std::optional<Index> carve_summary4(const ByteSource& source, std::uint64_t offset);

/// From a message record at `offset`.
std::optional<Index> carve_objects(const ByteSource& source, std::uint64_t offset);

}  // namespace mailcarve::netscape
