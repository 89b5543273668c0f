#pragma once

#include "engine/rebuild/board.hpp"
#include "engine/rebuild/seam.hpp"

namespace mailcarve {

/// A block at which a broken message might go on.
struct Door {
    std::uint64_t offset = 0;
    Bits prior = 0;  ///< that it is the one, before its content is looked at
};

/// Lists the few blocks worth trying after a break, so that no search compares all pairs. Lives for one round.
class Doors {
public:
    /// Of a block that leads straight to where the message may end.
    static constexpr Bits goal_prior = -2;

    Doors(const Space& space, const Board& board, Seams& seams) : space_(space), board_(board), seams_(seams) {}

    /// What it costs to say that this block does not follow its neighbour on the disk.
    Bits entry_cost(std::uint64_t boundary);
    /// Free text after a boundary, where an allocator would have looked next.
    const std::vector<Door>& ahead_of(std::uint64_t boundary);
    /// Free text before a message's end: first the blocks that lead straight to it, then earlier pieces.
    const std::vector<Door>& behind(std::uint64_t end, LineEnd line_end) { return walk_back(end, line_end, true); }
    /// Free text before a block, where an allocator that has started again from the front would have looked.
    const std::vector<Door>& before(std::uint64_t block, LineEnd line_end) { return walk_back(block, line_end, false); }
    /// Where the free text that surely leads up to `end` begins. `trailer` bytes of framing close it.
    std::uint64_t sure_start(std::uint64_t end, std::uint64_t trailer);

private:
    const std::vector<Door>& walk_back(std::uint64_t end, LineEnd line_end, bool leads_to_end);
    std::uint64_t find_sure_start(std::uint64_t end, std::uint64_t trailer);
    bool is_door(std::uint64_t boundary, std::optional<LineEnd> line_end);

    const Space& space_;
    const Board& board_;
    Seams& seams_;
    std::unordered_map<std::uint64_t, std::vector<Door>> ahead_;
    std::unordered_map<std::uint64_t, std::vector<Door>> behind_;
    std::unordered_map<std::uint64_t, std::uint64_t> sure_starts_;
};

}  // namespace mailcarve
