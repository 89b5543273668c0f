#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "engine/base/hash.hpp"
#include "engine/base/source.hpp"

// What is left of an E01 whose structure is damaged. libewf stops at the first segment that is missing or cut, and at
// the first section that it cannot read; the chunks after that are found here.
namespace mailcarve {

/// Chunks of one segment that follow each other in the media.
struct EwfChunks {
    std::size_t segment = 0;
    std::uint64_t base = 0;
    std::vector<std::uint32_t> offsets;  ///< from `base`
    std::uint64_t first = 0;             ///< the number in the media of the first

    std::uint64_t end() const { return first + offsets.size(); }
};

struct EwfRemains {
    std::uint64_t size = 0;  ///< of the media; 0 if no section states it
    std::uint64_t chunk_size = 0;
    std::vector<EwfChunks> chunks;  ///< rising; only those whose place is certain
    Runs acquisition_errors;
    Digests stored_hashes;
    bool lacks_segments = false;  ///< or the end of one
};

using OpenSegment = std::function<std::unique_ptr<ByteSource>(std::size_t)>;

/// Opens one segment at a time.
EwfRemains find_ewf_remains(std::size_t segments, const OpenSegment& open);

/// Fills `out` from the chunk that `stored` starts with, and gives that chunk's length. None if it fails its checksum.
std::optional<std::size_t> unpack_ewf_chunk(Bytes stored, std::span<std::uint8_t> out);

/// No chunk of that size takes more in its segment.
constexpr std::uint64_t longest_stored(std::uint64_t chunk_size) { return chunk_size + chunk_size / 8 + 64; }

}  // namespace mailcarve
