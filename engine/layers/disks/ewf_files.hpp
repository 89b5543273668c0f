#pragma once

#include "engine/layers/unpacker.hpp"

// EnCase's evidence files: an E01 is a disk, and an L01 holds files.
namespace mailcarve {

extern const Unpacker e01_unpacker, l01_unpacker;

/// The later segments, for the first one that is there.
std::vector<Companion> later_ewf_segments(const ByteSource& file, std::string_view name, const OpenBeside& open);

/// Writes the data of all chunks to OUT. `initial` is 'E' or 'L'.
std::vector<std::string> commands_to_export(const Layer& layer, char initial, const std::string& packed,
                                            const std::string& out);

}  // namespace mailcarve
