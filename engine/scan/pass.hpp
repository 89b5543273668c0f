#pragma once

#include <functional>

#include "engine/base/hash.hpp"
#include "engine/scan/search.hpp"

namespace mailcarve {

/// A place from which a pass can go on: all before it is searched and hashed, and nothing after it.
struct PassState {
    std::uint64_t offset = 0;
    std::vector<Buffer> hashes;  ///< Hasher::state() of each
};

/// Gets each chunk's sightings, one chunk at a time and in order.
using ChunkTaker = std::function<void(Run chunk, const Sightings& found)>;

struct PassOptions {
    unsigned threads = 1;
    std::vector<std::string> hashes;
    ChunkTaker on_chunk;
    PassState start;
    /// Called now and then, and at the end.
    std::function<void(const PassState&)> on_rest = [](const PassState&) {};
};

/// Reads the source once, from start to end: searches `wanted`, and hashes everything. With nothing to hash, what
/// lies outside `wanted` is not read.
Digests run_pass(const ByteSource& source, const RunSet& wanted, const SignatureSearch& search,
                 const PassOptions& options);

}  // namespace mailcarve
