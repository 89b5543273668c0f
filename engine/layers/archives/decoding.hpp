#pragma once

#include "engine/layers/unpacker.hpp"

// Decompresses one stream into the spool, and judges what came out of one that fails.
namespace mailcarve::archives {

enum class Codec : std::uint8_t { deflate, bzip2, xz, zstd };

enum class Ending : std::uint8_t {
    whole,
    cut,         ///< the input ended first
    damaged,     ///< it stopped making sense
    wrong_sum,   ///< it came to its end, but is not what was packed
    too_hungry,  ///< it needs more memory than is allowed
    over_limit,  ///< the spool refused more
};

struct Decoded {
    Ending ending = Ending::whole;
    Run input;  ///< what was taken
    std::uint64_t size = 0;
    std::uint32_t crc = 0;      ///< CRC-32 of the output
    bool has_own_sum = false;   ///< the codec checks one itself
    std::uint64_t checked = 0;  ///< how much of the output has passed such a check
};

/// Appends to the spool's present member, for which `packed_before` bytes have been taken already.
Decoded decode(Codec codec, const Packed& packed, Run input, std::uint64_t packed_before = 0);

/// As decode(), but much faster, for a small deflate stream whose extent and sums are stated. None unless they hold.
std::optional<Decoded> inflate_at_once(const Packed& packed, Run input, std::uint64_t size, std::uint32_t crc);

/// From where a stream's output may be wrong, if at all.
std::optional<std::uint64_t> doubt_in(const Decoded& decoded, Codec codec, const Packed& packed);

/// The row for a stream that is not whole. `what` starts its sentence: "a gzip file".
Unread failure_row(const Decoded& decoded, const Packed& packed, Unread place, std::string_view what);

/// The first byte from there on that is not zero, or the end.
std::uint64_t after_zeros(const ByteSource& bytes, std::uint64_t at);

/// ISO 8601, in UTC. None for 0, which packers write for no time.
std::optional<std::string> utc_time(std::int64_t seconds);

}  // namespace mailcarve::archives
