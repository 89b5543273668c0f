#include "tests/support/pst_heaps.hpp"

#include <utility>

#include "carvers/outlook/pst/heap.hpp"
#include "carvers/outlook/pst/ids.hpp"
#include "tests/support/file_builder.hpp"

namespace mailcarve::test {
namespace {

constexpr std::size_t largest_heap_item = 3580, heap_block_room = 8000;

std::size_t heap_opening_size(std::size_t block) { return block == 0 ? 12 : block % 128 == 8 ? 66 : 2; }

std::string cell_of(const mapi::Property& property, unsigned size) {
    std::string bytes(as_text(property.bytes));
    bytes.resize(size);
    return bytes;
}

}  // namespace

std::uint16_t PstNode::stored_type(std::uint16_t type) const {
    return type == mapi::type::unicode && blocks_.variant() == pst::Variant::ansi ? mapi::type::string8 : type;
}

std::uint32_t PstNode::add_item(const std::string& bytes) {
    if (bytes.empty()) return 0;
    std::size_t used = bytes.size();
    if (!items_.empty()) {
        for (const std::string& item : items_.back()) used += item.size() + 2;
    }
    if (items_.empty() || used > heap_block_room) items_.emplace_back();
    items_.back().push_back(bytes);
    return (items_.size() - 1) << (blocks_.variant() == pst::Variant::unicode_4k ? 19 : 16) | items_.back().size() << 5;
}

std::uint32_t PstNode::add_long_value(std::uint64_t data_id) {
    subnodes_.push_back({pst::with_type(next_value_++ << 5, pst::NodeType::long_value), 0, data_id, 0});
    return subnodes_.back().id;
}

std::uint32_t PstNode::add_value(const mapi::Property& property) {
    std::string bytes(as_text(property.bytes));
    if (stored_type(property.type) != property.type) {
        for (std::size_t i = 0; 2 * i < bytes.size(); ++i) bytes[i] = bytes[2 * i];
        bytes.resize(bytes.size() / 2);
    }
    return bytes.size() <= largest_heap_item ? add_item(bytes) : add_long_value(blocks_.add_data(bytes));
}

std::uint32_t PstNode::add_tree(unsigned key_size, unsigned value_size, std::vector<std::string> records) {
    std::uint32_t root = 0;
    unsigned level = 0;
    for (; !records.empty(); ++level) {
        const std::size_t most = largest_heap_item / records[0].size();
        std::vector<std::string> branches;
        for (std::size_t first = 0; first < records.size(); first += most) {
            std::string item;
            for (std::size_t i = first; i < std::min(first + most, records.size()); ++i) item += records[i];
            root = add_item(item);
            branches.push_back(item.substr(0, key_size) + number_bytes(root, 4));
        }
        if (branches.size() == 1) break;
        records = std::move(branches);
    }
    return add_item(number_bytes(level << 24 | value_size << 16 | key_size << 8 | 0xB5, 4) + number_bytes(root, 4));
}

void PstNode::set_properties(const mapi::PropertyBag& properties) {
    kind_ = static_cast<std::uint8_t>(pst::HeapKind::properties);
    // Outlook puts the tree's header and its records first, so their places are kept.
    root_ = add_item(std::string(8, '\0'));
    const std::uint32_t records = add_item(std::string(8 * properties.size(), '\0'));
    items_[0][0] = number_bytes(0x0602B5, 4) + number_bytes(records, 4);
    std::string all;
    for (const auto& [id, property] : properties) {
        const bool is_inline = pst::fixed_size_of(property.type).value_or(8) <= 4;
        all += number_bytes(id, 2) + number_bytes(stored_type(property.type), 2);
        all += is_inline ? cell_of(property, 4) : number_bytes(add_value(property), 4);
    }
    if (records != 0) items_[0][1] = all;
}

void PstNode::set_number(mapi::PropertyId id, std::uint32_t value) {
    std::string& records = items_.at(0).at(1);
    for (std::size_t at = 0; at < records.size(); at += 8) {
        if (records.substr(at, 2) == number_bytes(id, 2)) records.replace(at + 4, 4, number_bytes(value, 4));
    }
}

void PstNode::set_table(const std::vector<mapi::PropertyBag>& rows, mapi::PropertyBag columns) {
    struct Column {
        mapi::PropertyId id;
        std::uint16_t type;
        unsigned size, offset = 0;
    };
    kind_ = static_cast<std::uint8_t>(pst::HeapKind::table);
    constexpr mapi::PropertyId row_version = 0x67F3;
    for (const mapi::PropertyBag& row : rows) columns.insert(row.begin(), row.end());
    columns.erase(pst::property::row_id);
    std::vector<Column> layout{{pst::property::row_id, mapi::type::int32, 4}, {row_version, mapi::type::int32, 4}};
    for (const auto& [id, property] : columns)
        layout.push_back({id, property.type, pst::fixed_size_of(property.type).value_or(4)});
    std::stable_sort(layout.begin() + 2, layout.end(),
                     [](const Column& a, const Column& b) { return a.size > b.size; });

    unsigned width = 0, ends[3] = {};
    std::map<mapi::PropertyId, std::string> descriptions;
    for (std::size_t bit = 0; bit < layout.size(); ++bit) {
        Column& column = layout[bit];
        column.offset = std::exchange(width, width + column.size);
        for (unsigned group = 0; group < 3; ++group) ends[group] = column.size >= 4U >> group ? width : ends[group];
        descriptions[column.id] = number_bytes(stored_type(column.type), 2) + number_bytes(column.id, 2) +
                                  number_bytes(column.offset, 2) + number_bytes(bit << 8 | column.size, 2);
    }
    const std::size_t row_size = width + (layout.size() + 7) / 8;
    root_ = add_item(std::string(22 + 8 * layout.size(), '\0'));

    const unsigned index_size = blocks_.variant() == pst::Variant::ansi ? 2 : 4;
    const std::size_t rows_in_a_block = pst::geometry_of(blocks_.variant()).most_data() / row_size;
    std::vector<std::string> matrix, index;
    for (const mapi::PropertyBag& row : rows) {
        std::string cells(row_size, '\0');
        for (std::size_t bit = 0; bit < layout.size(); ++bit) {
            const Column& column = layout[bit];
            const auto found = row.find(column.id);
            if (found == row.end()) continue;
            cells[width + bit / 8] = static_cast<char>(cells[width + bit / 8] | 0x80 >> bit % 8);
            cells.replace(column.offset, column.size,
                          pst::fixed_size_of(column.type) ? cell_of(found->second, column.size)
                                                          : number_bytes(add_value(found->second), 4));
        }
        if (index.size() % rows_in_a_block == 0) matrix.emplace_back();
        matrix.back() += cells;
        index.push_back(cells.substr(0, 4) + number_bytes(index.size(), index_size));
    }
    std::uint32_t rows_id = 0;
    if (!rows.empty()) {
        rows_id = rows.size() * row_size <= largest_heap_item ? add_item(matrix[0])
                                                              : add_long_value(blocks_.add_data_blocks(matrix));
    }
    std::string header = number_bytes(layout.size() << 8 | kind_, 2);
    for (const unsigned end : ends) header += number_bytes(end, 2);
    header += number_bytes(row_size, 2) + number_bytes(add_tree(4, index_size, index), 4) + number_bytes(rows_id, 8);
    for (const auto& [id, description] : descriptions) header += description;
    items_[0][0] = header;
}

std::vector<std::string> PstNode::heap_blocks() const {
    std::vector<std::string> blocks;
    for (const std::vector<std::string>& items : items_) {
        std::string block =
            blocks.empty() ? number_bytes(0, 2) + '\xEC' + static_cast<char>(kind_) + number_bytes(root_, 4) : "";
        block.resize(heap_opening_size(blocks.size()));
        std::string map = number_bytes(items.size(), 4) + number_bytes(block.size(), 2);
        for (const std::string& item : items) {
            block += item;
            map += number_bytes(block.size(), 2);
        }
        block.resize(block.size() + block.size() % 2);
        block.replace(0, 2, number_bytes(block.size(), 2));
        blocks.push_back(block + map);
    }
    return blocks;
}

std::uint64_t PstNode::size() const {
    std::uint64_t total = 0;
    for (const std::string& block : heap_blocks()) total += block.size();
    for (const pst::Node& node : subnodes_)
        total += blocks_.data_size_below(node.data_id) + blocks_.data_size_below(node.subnode_id);
    return total;
}

std::uint64_t PstNode::write_heap() { return blocks_.add_data_blocks(heap_blocks()); }

pst::Node PstNode::write(std::uint32_t id, std::uint32_t parent) {
    const std::uint64_t subnode_id = blocks_.add_subnodes(subnodes_);
    return {id, parent, write_heap(), subnode_id};
}

}  // namespace mailcarve::test
