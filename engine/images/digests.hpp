#pragma once

#include <functional>
#include <set>

#include "engine/base/hash.hpp"
#include "engine/base/source.hpp"

namespace mailcarve {

/// Hashes all of the source. `progress` is told how many bytes are done.
Digests digests_of(
    const ByteSource& source, const std::set<std::string>& algorithms,
    const std::function<void(std::uint64_t)>& progress = [](std::uint64_t) {});

/// Of their bytes, joined.
std::string sha256_of_runs(const ByteSource& source, const Runs& runs);

}  // namespace mailcarve
