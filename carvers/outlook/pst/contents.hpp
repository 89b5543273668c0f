#pragma once

#include "carvers/outlook/pst/block_reader.hpp"
#include "carvers/outlook/pst/trees.hpp"

namespace mailcarve::pst {

/// What a store is listed from.
struct Contents {
    const ByteSource& source;
    const Blocks& blocks;
    const Trees& trees;
    unsigned threads = 1;

    BlockReader reader() const { return {source, blocks}; }
    /// A folder's table may be far larger than a message, and its rows are not kept.
    BlockReader table_reader() const { return {source, blocks, 16 * loading_limit}; }
};

}  // namespace mailcarve::pst
