#pragma once

#include "engine/rebuild/join_scorer.hpp"

namespace mailcarve {

/// The free blocks that open in the middle of some message's headers, by the signatures and times in them. They are
/// found however far they lie from that message's other pieces.
class HeaderBlocks {
public:
    HeaderBlocks() = default;
    HeaderBlocks(const Space& space, const RunSet& free, JoinScorer& scorer);

    /// Those that quote a signature of these headers, and those nearest to them in time.
    std::vector<std::uint64_t> akin_to(const HeaderSide& headers, const RunSet& free) const;
    /// Rising: those in which a field begins.
    const std::vector<std::uint64_t>& openings() const { return openings_; }

private:
    template <typename Key>
    using Keyed = std::vector<std::pair<Key, std::uint64_t>>;

    void add(std::uint64_t block, const RunSet& free, JoinScorer& scorer);

    Keyed<std::uint64_t> by_mark_;
    Keyed<std::int64_t> by_time_;
    std::vector<std::uint64_t> openings_;
};

}  // namespace mailcarve
