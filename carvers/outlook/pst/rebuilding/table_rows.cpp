#include "carvers/outlook/pst/rebuilding/table_rows.hpp"

#include "carvers/outlook/pst/table.hpp"

namespace mailcarve::pst {

std::uint64_t find_rows(const Contents& contents, const LooseBlocks& loose, std::uint64_t table_id) {
    BlockReader reader = contents.table_reader();
    Table table(reader, table_id, 0);
    const std::uint32_t wanted = table.rows_subnode();
    if (wanted == 0) return 0;

    // Rows point into the heap, so those of another state of the table would show the wrong values.
    const std::vector<std::uint32_t> indexed = table.row_ids();
    for (const std::uint64_t id : loose.holders_of(wanted, table_id)) {
        if (!indexed.empty() && Table(reader, table_id, id).stored_row_ids() == indexed) return id;
    }
    return 0;
}

}  // namespace mailcarve::pst
