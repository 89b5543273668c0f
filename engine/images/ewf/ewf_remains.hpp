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
    std::uint64_t stated_size = 0;  ///< of the media; 0 if no section states it
    std::uint64_t media_size = 0;   ///< the same, unless the chunks contradict it
    std::uint64_t size = 0;         ///< more than that, where chunks of unknown place are put after the media
    std::uint64_t chunk_size = 0;
    std::vector<EwfChunks> chunks;  ///< rising
    Run last_chunk;                 ///< where the media's last chunk was put, which alone may be short
    Runs acquisition_errors;
    Digests stored_hashes;
    bool lacks_segments = false;  ///< or the end of one

    Run place_of(std::uint64_t chunk) const {
        return last_chunk.contains(chunk * chunk_size) ? last_chunk : Run{chunk * chunk_size, chunk_size};
    }
};

using OpenSegment = std::function<std::unique_ptr<ByteSource>(std::size_t)>;

/// Opens one segment at a time.
EwfRemains find_ewf_remains(std::size_t segments, const OpenSegment& open);

/// Whether the tables list as many chunks as the stated size takes, and the segments could hold them. It reads only the
/// heads of the sections. libewf believes any size.
bool has_its_stated_size(std::size_t segments, const OpenSegment& open);

/// Fills `out` from the chunk that `stored` starts with, and gives that chunk's length. None if it fails its checksum.
std::optional<std::size_t> unpack_ewf_chunk(Bytes stored, std::span<std::uint8_t> out);

/// No chunk of that size takes more in its segment.
constexpr std::uint64_t longest_stored(std::uint64_t chunk_size) { return chunk_size + chunk_size / 8 + 64; }

}  // namespace mailcarve
