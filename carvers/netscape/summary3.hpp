#pragma once

#include "engine/scan/index_carver.hpp"

// The summary of Netscape 2 and 3.
namespace mailcarve::netscape {

/// With the version number, 4.
constexpr std::string_view summary3_signature{"# Netscape folder cache\r\n\0\0\0\4", 29};

/// None if the file is not one.
std::optional<Index> read_summary3(const ByteSource& file);

/// From the signature at `offset`, for as long as the bytes fit.
std::optional<Index> carve_summary3(const ByteSource& source, std::uint64_t offset);

}  // namespace mailcarve::netscape
