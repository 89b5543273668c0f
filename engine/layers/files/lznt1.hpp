#pragma once

#include <optional>

#include "engine/base/bytes.hpp"
#include "engine/base/run.hpp"

namespace mailcarve {

/// What a chunk holds once it is decompressed. It refers to no other chunk.
constexpr std::uint64_t lznt1_chunk_size = 4096;
constexpr std::uint64_t largest_compression_unit = mebibyte;

/// Decompresses one NTFS compression unit into all of `out`. What the data does not supply is zeros.
/// Returns false if the data is damaged; what came before the damage is kept.
bool decompress_lznt1(Bytes packed, std::span<std::uint8_t> out);

/// Where in `packed` the chunks lie that hold `part` of the decompressed unit. None if they end before it does.
std::optional<Run> find_lznt1_chunks(Bytes packed, Run part);

}  // namespace mailcarve
