#pragma once

#include <map>

#include "engine/rebuild/attachments/copies.hpp"
#include "engine/rebuild/language.hpp"

namespace mailcarve {

/// The free blocks that open with base64, by the position in its line at which each does.
class Base64Blocks {
public:
    /// Reads the start of each block of `free` that the pass has marked.
    Base64Blocks(const Space& space, const RunSet& free, unsigned threads);

    /// Drops the blocks that messages have taken.
    void begin_round(const RunSet& free);

    /// Saved files are known by their Copies::opening_of().
    void consult_copies(const std::set<std::uint64_t>& openings, unsigned threads);
    std::optional<std::uint64_t> copy_joining(std::uint64_t boundary, std::uint64_t block) const {
        return copies_ ? copies_->joining(boundary, block) : std::nullopt;
    }

    struct Option {
        std::uint64_t block = 0;
        Bits odds = 0;  ///< that it is the next, by where it lies and by its fitting the line
    };
    /// The blocks at which base64 could go on that stops at this boundary and position, the likeliest first.
    /// Another copy of the file rules the others out, unless the file's own checks can judge them.
    std::vector<Option> after(std::uint64_t boundary, const LinePosition& position, bool is_checked) const;

private:
    struct Block {
        std::uint64_t offset = 0;
        std::optional<LinePosition> position;  ///< none where the base64 ends too soon to tell
    };
    using Offsets = std::vector<std::uint64_t>;

    void weigh_by_copies(std::uint64_t boundary, bool is_checked, std::vector<Option>& options) const;

    const Space& space_;
    std::vector<Block> blocks_;
    Offsets piece_starts_;  ///< of the blocks that do not carry on their neighbours' lines
    std::vector<PieceEnd> piece_ends_;
    Offsets last_blocks_;
    std::map<LinePosition, Offsets> starts_by_position_, others_by_position_;
    std::optional<Copies> copies_;
};

}  // namespace mailcarve
