#pragma once

#include "carvers/outlook/pst/rebuilding/loose_blocks.hpp"

namespace mailcarve::pst {

/// The subnode block of a table that no page names: the one that holds the rows in the table's index. 0 if there is
/// none, or the table needs none.
std::uint64_t find_rows(const Contents& contents, const LooseBlocks& loose, std::uint64_t table_id);

}  // namespace mailcarve::pst
