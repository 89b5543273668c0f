#pragma once

#include <set>

#include "engine/base/source.hpp"

namespace mailcarve::dbx {

/// What Outlook Express lists of a folder.
struct IndexTree {
    std::set<std::uint32_t> records;  ///< their addresses
    bool is_whole = true;             ///< every node was read, and the header counts as many records
};

IndexTree read_index_tree(const ByteSource& file);

}  // namespace mailcarve::dbx
