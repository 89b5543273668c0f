#pragma once

#include "carvers/outlook/pst/block_reader.hpp"
#include "carvers/outlook/pst/trees.hpp"

// From all the blocks that were found to those that are read.
namespace mailcarve::pst {

struct BrokenBlock {
    BlockLink link;
    bool is_read = false;  ///< its trailer is in place, and only its CRC fails
};

/// Finds the blocks of a file's tree that were not found by their CRC, and adds those whose trailer is in place.
std::vector<BrokenBlock> add_damaged_blocks(const ByteSource& file, const Trees& trees, Blocks& blocks);

/// Leaves one block for each id: the one that the tree points to, any if all are alike, or the only whole list of
/// values. Gives the number of ids that are left with none.
std::uint64_t settle_copies(const ByteSource& source, const Trees& trees, Blocks& blocks);

/// The encoding under which the most blocks are heaps; `stated` if none does better.
Encoding detect_encoding(const ByteSource& source, const Blocks& blocks, Encoding stated);

}  // namespace mailcarve::pst
