#pragma once

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// Decompresses one NTFS compression unit into all of `out`. What the data does not supply is zeros.
/// Returns false if the data is damaged; what came before the damage is kept.
bool decompress_lznt1(Bytes packed, std::span<std::uint8_t> out);

}  // namespace mailcarve
