#include "carvers/outlook/pst/rebuilding/table_rows.hpp"

#include "carvers/outlook/pst/table.hpp"

namespace mailcarve::pst {

std::uint64_t find_rows(const Contents& contents, const LooseBlocks& loose, std::uint64_t table_id) {
    constexpr std::ptrdiff_t tried_on_each_side = 6;
    BlockReader reader = contents.table_reader();
    Table table(reader, table_id, 0);
    const std::uint32_t wanted = table.rows_subnode();
    if (wanted == 0) return 0;

    const auto& all = loose.value_holders;
    const auto at = std::ranges::lower_bound(all, std::pair(wanted, table_id));
    std::vector holders(at - std::min(at - all.begin(), tried_on_each_side),
                        at + std::min(all.end() - at, tried_on_each_side));
    std::erase_if(holders, [&](const auto& holder) { return holder.first != wanted; });
    std::ranges::stable_sort(holders, {}, [&](const auto& holder) {
        return std::max(holder.second, table_id) - std::min(holder.second, table_id);
    });

    // Rows point into the heap, so those of another state of the table would show the wrong values.
    const std::vector<std::uint32_t> indexed = table.row_ids();
    for (const auto& [value, id] : holders) {
        if (!indexed.empty() && Table(reader, table_id, id).stored_row_ids() == indexed) return id;
    }
    return 0;
}

}  // namespace mailcarve::pst
