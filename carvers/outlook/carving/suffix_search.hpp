#pragma once

#include "engine/stores/store_reader.hpp"

namespace mailcarve::outlook {

/// Where a store's file may have been cut.
struct Clusters {
    std::uint32_t size = sector_size;  ///< a power of two, up to 64 KiB
    std::uint32_t origin = 0;

    std::uint32_t phase(std::uint64_t offset) const { return (offset - origin) % size; }
};

/// Bytes that are known only by their length and CRC.
struct Sought {
    std::uint32_t length = 0;
    std::uint32_t crc = 0;

    auto operator<=>(const Sought&) const = default;
};

struct SuffixMatch {
    std::uint64_t offset = 0;   ///< of the first
    std::uint64_t content = 0;  ///< a hash of its bytes
    bool is_ambiguous = false;  ///< different bytes fit too
};

struct SuffixMatches {
    std::map<Sought, SuffixMatch> found;
    std::uint64_t clusters = 0;  ///< how many that are not blank were tried: each may fit by chance, 1 in 2^32
};

/// Looks for all that is sought at once, in one reading of `free`, among the bytes that end where a cluster does.
SuffixMatches search_suffixes(const StoreSpace& space, const RunSet& free, Clusters clusters,
                              std::vector<Sought> sought);

}  // namespace mailcarve::outlook
