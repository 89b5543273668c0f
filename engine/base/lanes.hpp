#pragma once

#include <cstdint>
#include <cstring>

// Sixteen bytes at a time, in the vector instructions that every x86-64 and ARM64 processor has.
namespace mailcarve {

using Lanes = std::uint8_t __attribute__((vector_size(16)));
/// What comparing Lanes gives: all ones in each lane where it holds.
using LaneMask = decltype(Lanes{} == 0);

constexpr std::size_t lane_count = sizeof(Lanes);

inline Lanes lanes_at(const char* bytes) {
    Lanes lanes;
    std::memcpy(&lanes, bytes, sizeof lanes);
    return lanes;
}

/// One bit for each lane, the first lane lowest.
inline std::uint32_t bits_of(LaneMask mask) {
#ifdef __SSE2__
    using Chars = char __attribute__((vector_size(16)));
    return __builtin_ia32_pmovmskb128(Chars(mask));
#else
    std::uint32_t bits = 0;
    for (std::size_t lane = 0; lane < lane_count; ++lane) bits |= (mask[lane] & 1U) << lane;
    return bits;
#endif
}

}  // namespace mailcarve
