#pragma once

#include "engine/images/ewf/ewf_remains.hpp"

// A chunk of an E01 does not state its place in the media. That has to be counted.
namespace mailcarve {

/// Chunks with none missing between them.
struct EwfStretch {
    std::vector<EwfChunks> groups;
    std::uint64_t count = 0;
    unsigned opens_segment = 0;  ///< the number of the segment whose first chunk is its first, or 0
};

struct EwfFound {
    /// A sound segment that another follows.
    struct FullSegment {
        unsigned number = 0;
        std::uint64_t chunks = 0;
        std::uint64_t size = 0;
    };

    /// The first starts the media and the last ends it; either may be empty. Chunks may be missing between any two.
    std::vector<EwfStretch> stretches{1};
    std::vector<FullSegment> full_segments;
    std::uint64_t stored = 0;       ///< the size of all segments
    std::uint64_t last_length = 0;  ///< of the last chunk of the last stretch

    std::uint64_t count() const {
        std::uint64_t sum = 0;
        for (const EwfStretch& stretch : stretches) sum += stretch.count;
        return sum;
    }
};

/// Sets the chunks and the sizes of `remains`, which knows its stated size and the size of a chunk.
void place_ewf_chunks(EwfFound found, EwfRemains& remains);

}  // namespace mailcarve
