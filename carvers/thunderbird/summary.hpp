#pragma once

#include "engine/scan/index_carver.hpp"

// Thunderbird's .msf, as an index.
namespace mailcarve::thunderbird {

/// None if the file is no mail summary.
std::optional<Index> read_summary(const ByteSource& file);

/// From a Mork signature, or from a transaction, for as long as the text reads on. Has no records where the text is of
/// another kind of Mork file.
Index carve_summary(const ByteSource& source, std::uint64_t offset, bool has_header);

}  // namespace mailcarve::thunderbird
