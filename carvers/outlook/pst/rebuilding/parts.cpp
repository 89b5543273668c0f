#include "carvers/outlook/pst/rebuilding/parts.hpp"

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/table.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

std::optional<std::uint64_t> data_size(BlockReader& reader, std::uint64_t id) {
    if (id == 0) return 0;
    if (is_internal(id)) {
        if (const auto list = reader.list(id, BlockList::Kind::data)) return list->data_size;
    } else if (const auto block = reader.block(id)) {
        return block->size();
    }
    return std::nullopt;
}

void measure(BlockReader& reader, const Subnodes& subnodes, std::size_t depth, Parts& parts) {
    // An embedded message takes two levels, and its attachments and tables two more.
    if (!subnodes.whole || depth > 2 * mapi::embedding_depth + 2) {
        parts.knows_size = false;
        return;
    }
    for (const Node& node : subnodes.nodes) {
        const std::optional<std::uint64_t> size = data_size(reader, node.data_id);
        parts.size += static_cast<std::int64_t>(size.value_or(0));
        parts.knows_size = parts.knows_size && size;
        if (node.data_id != 0) parts.first_id = std::min(parts.first_id, node.data_id);
        measure(reader, reader.subnodes(node.subnode_id), depth + 1, parts);
    }
}

}  // namespace

Names recipient_names(BlockReader& reader, std::uint64_t data_id, std::uint64_t subnode_id) {
    Names names;
    Table table(reader, data_id, subnode_id);
    table.for_each_row([&](const Table::Row& row) { add_recipient(names, table.cells(row)); });
    std::ranges::sort(names);
    drop_repeats(names);
    return names;
}

Parts parts_of(const Contents& contents, std::uint64_t subnode_id) {
    BlockReader reader = contents.reader();
    const Subnodes subnodes = reader.subnodes(subnode_id);
    Parts parts{.id = subnode_id, .first_id = subnode_id};
    for (const Node& node : subnodes.nodes) {
        if (type_of_node(node.id) == NodeType::long_value) parts.long_values.push_back(node.id);
        parts.has_attachments = parts.has_attachments || type_of_node(node.id) == NodeType::attachment;
        if (node.id != recipient_table_node) continue;
        parts.recipient_table = node.data_id;
        parts.names = recipient_names(reader, node.data_id, node.subnode_id);
    }
    measure(reader, subnodes, 0, parts);
    return parts;
}

}  // namespace mailcarve::pst
