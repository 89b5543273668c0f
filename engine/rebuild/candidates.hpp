#pragma once

#include "engine/rebuild/join_scorer.hpp"
#include "engine/rebuild/unclaimed.hpp"

namespace mailcarve {

/// A block at which a broken message might go on.
struct Candidate {
    std::uint64_t offset = 0;
    Bits prior = 0;  ///< that it is the one, before its content is looked at
};

/// Lists the few blocks worth trying after a break, so that no search compares all pairs. Lives for one round.
class Candidates {
public:
    Candidates(const Space& space, const Unclaimed& unclaimed, JoinScorer& scorer, bool is_wide)
        : space_(space), unclaimed_(unclaimed), scorer_(scorer), breadth_(is_wide ? 4 : 1) {}

    /// What it costs to say that this block does not follow its neighbour on the disk.
    Bits entry_cost(std::uint64_t boundary);
    /// Free text after a boundary, where an allocator would have looked next.
    const std::vector<Candidate>& ahead_of(std::uint64_t boundary);
    /// Free text before a message's end: first the blocks that lead straight to it, then earlier pieces.
    const std::vector<Candidate>& behind(std::uint64_t end, LineEnd line_end, bool in_base64) {
        return walk_back(end, line_end, in_base64, true);
    }
    /// Free text before a block, where an allocator that has started again from the front would have looked.
    const std::vector<Candidate>& before(std::uint64_t block, LineEnd line_end, bool in_base64) {
        return walk_back(block, line_end, in_base64, false);
    }
    /// Where the free text that surely leads up to `end` begins. `trailer` bytes of framing close it.
    std::uint64_t sure_start(std::uint64_t end, std::uint64_t trailer);

private:
    const std::vector<Candidate>& walk_back(std::uint64_t end, LineEnd line_end, bool in_base64, bool leads_to_end);
    /// The stretch of base64 that fills the start of that block, if any does. Other text cannot go on there.
    const Run* base64_at(std::uint64_t block) const;
    std::uint64_t find_sure_start(std::uint64_t end, std::uint64_t trailer);
    bool is_candidate(std::uint64_t boundary, std::optional<LineEnd> line_end);

    const Space& space_;
    const Unclaimed& unclaimed_;
    JoinScorer& scorer_;
    std::size_t breadth_;
    std::unordered_map<std::uint64_t, std::vector<Candidate>> ahead_;
    std::unordered_map<std::uint64_t, std::vector<Candidate>> behind_;
    std::unordered_map<std::uint64_t, std::uint64_t> sure_starts_;
};

}  // namespace mailcarve
