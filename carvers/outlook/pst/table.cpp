#include "carvers/outlook/pst/table.hpp"

namespace mailcarve::pst {
namespace {

constexpr unsigned table_header_size = 22, column_size = 8;
/// About what a cell takes in memory, beside its value.
constexpr unsigned cell_overhead = 64;

}  // namespace

Table::Table(BlockReader& reader, std::uint64_t data_id, std::uint64_t subnode_id)
    : reader_(reader), subnodes_(reader.subnodes(subnode_id)), heap_(reader, data_id, subnodes_) {
    if (heap_.kind() != HeapKind::table) return;
    const FieldReader header(heap_.item(heap_.root()).value_or(Bytes()), ByteOrder::little);
    const unsigned count = header.u8(1);
    if (static_cast<HeapKind>(header.u8(0)) != HeapKind::table || header.u16(8) == 0 ||
        !header.has(table_header_size, count * column_size)) {
        return;
    }
    presence_offset_ = header.u16(6);
    row_size_ = header.u16(8);
    index_id_ = header.u32(10);
    rows_id_ = header.u32(14);
    for (unsigned i = 0; i < count; ++i) {
        const unsigned at = table_header_size + i * column_size;
        columns_.push_back(
            {header.u16(at), header.u16(at + 2), header.u16(at + 4), header.u8(at + 6), header.u8(at + 7)});
    }
}

bool Table::has_column(mapi::PropertyId id) const { return std::ranges::count(columns_, id, &Column::id) > 0; }

std::uint32_t Table::rows_subnode() const { return type_of_node(rows_id_) == NodeType::in_heap ? 0 : rows_id_; }

std::vector<std::uint32_t> Table::row_ids() {
    std::vector<std::uint32_t> ids;
    const Heap::Records index = heap_.records(index_id_, 4, reader_.variant() == Variant::ansi ? 2 : 4);
    for (const Bytes record : index.records) ids.push_back(FieldReader(record, ByteOrder::little).u32(0));
    std::ranges::sort(ids);
    return ids;
}

bool Table::has_cell(const Row& row, const Column& column) const {
    const FieldReader fields(row.bytes, ByteOrder::little);
    const unsigned presence = fields.u8(presence_offset_ + column.presence_bit / 8);
    return (presence & 0x80U >> column.presence_bit % 8) != 0 && fields.has(column.offset, column.size);
}

std::uint32_t Table::number(const Row& row, mapi::PropertyId id) const {
    const auto column = std::ranges::find(columns_, id, &Column::id);
    if (column == columns_.end() || !has_cell(row, *column)) return 0;
    return FieldReader(row.bytes, ByteOrder::little).u32(column->offset);
}

mapi::PropertyBag Table::cells(const Row& row) {
    mapi::PropertyBag bag;
    for (const Column& column : columns_) {
        if (!has_cell(row, column) || !reader_.spend(cell_overhead)) continue;
        if (fixed_size_of(column.type)) {
            const Bytes cell = row.bytes.subspan(column.offset, std::min<unsigned>(column.size, 8));
            bag[column.id] = {column.type, Buffer(cell.begin(), cell.end())};
        } else {
            const std::uint32_t id = FieldReader(row.bytes, ByteOrder::little).u32(column.offset);
            bag[column.id] = heap_.value(column.type, id, LongValues::read);
        }
    }
    return bag;
}

Leaves Table::row_blocks() {
    const Node* node = subnodes_.find(rows_id_);
    return node == nullptr ? Leaves{{}, false} : reader_.leaves(node->data_id);
}

bool Table::for_each_row(const std::function<void(const Row&)>& visit) {
    if (columns_.empty()) return false;
    // No row crosses from one block to the next.
    const auto visit_block = [&](Bytes rows, std::uint32_t block) {
        for (std::uint32_t at = 0; at + row_size_ <= rows.size() && reader_.spend(cell_overhead); at += row_size_) {
            visit({rows.subspan(at, row_size_), block, at});
        }
        return !reader_.ran_out();
    };
    if (rows_subnode() == 0) {
        const std::optional<Bytes> rows = heap_.item(rows_id_);
        return rows && visit_block(*rows, 0);
    }
    const Leaves blocks = row_blocks();
    bool whole = blocks.whole;
    for (std::uint32_t i = 0; i < blocks.ids.size(); ++i) {
        const std::optional<Buffer> rows = reader_.block(blocks.ids[i]);
        whole = rows && visit_block(*rows, i) && whole;
    }
    return whole;
}

std::vector<std::uint32_t> Table::stored_row_ids() {
    std::vector<std::uint32_t> ids;
    if (!std::ranges::all_of(row_blocks().ids, [&](std::uint64_t id) { return reader_.has(id); })) return ids;
    if (!for_each_row([&](const Row& row) { ids.push_back(row.id()); })) ids.clear();
    std::ranges::sort(ids);
    return ids;
}

mapi::PropertyBag Table::row_at(std::uint32_t block, std::uint32_t offset) {
    if (rows_subnode() == 0) return cells({slice(heap_.item(rows_id_).value_or(Bytes()), offset, row_size_)});
    const Leaves blocks = row_blocks();
    const std::optional<Buffer> rows = block < blocks.ids.size() ? reader_.block(blocks.ids[block]) : std::nullopt;
    return rows ? cells({slice(*rows, offset, row_size_)}) : mapi::PropertyBag();
}

}  // namespace mailcarve::pst
