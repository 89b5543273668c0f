#pragma once

#include <functional>

#include "engine/base/hash.hpp"
#include "engine/scan/search.hpp"

namespace mailcarve {

struct PassOptions {
    unsigned threads = 1;
    std::vector<std::string> hashes;
    /// Gets each chunk's sightings, one chunk at a time and in order.
    std::function<void(Run chunk, Sightings& found)> on_chunk;
};

/// Reads the source once, from start to end: searches `wanted`, and hashes everything. With nothing to hash, what
/// lies outside `wanted` is not read.
Digests run_pass(const ByteSource& source, const RunSet& wanted, const SignatureSearch& search,
                 const PassOptions& options);

}  // namespace mailcarve
