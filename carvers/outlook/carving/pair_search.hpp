#pragma once

#include "carvers/outlook/carving/suffix_search.hpp"

namespace mailcarve::outlook {

/// Finds bytes that lie in two places which nothing points to: the end of one cluster, and all of another. Every pair
/// may fit by chance, so this serves only where few clusters are free.
class PairSearch {
public:
    PairSearch(const ByteSource& source, const RunSet& free, Clusters clusters);

    /// The runs of the one pair that fits, or none. `sought` is longer than a cluster, and at most two.
    Runs find(Sought sought);
    /// How many pairs a search tries.
    std::uint64_t pairs() const { return std::uint64_t{ends_.size()} * wholes_.size(); }

private:
    struct Candidate {
        std::uint64_t end = 0;
        Buffer bytes;  ///< as much of the cluster as is free
    };

    Clusters clusters_;
    std::vector<Candidate> ends_;               ///< no two with the same bytes
    std::multimap<std::uint32_t, Run> wholes_;  ///< by CRC
    std::uint64_t budget_ = 2048 * mebibyte;    ///< of bytes to take the CRC of
};

}  // namespace mailcarve::outlook
