#pragma once

#include <functional>

#include "carvers/outlook/pst/heap.hpp"

namespace mailcarve::pst {

/// Rows of properties: a message's recipients or attachments, a folder's messages or subfolders.
class Table {
public:
    struct Row {
        Bytes bytes;  ///< valid while it is visited
        std::uint32_t block = 0, offset = 0;

        std::uint32_t id() const { return FieldReader(bytes, ByteOrder::little).u32(0); }
    };

    Table(BlockReader& reader, std::uint64_t data_id, std::uint64_t subnode_id);
    Table(const Table&) = delete;
    Table& operator=(const Table&) = delete;

    bool has_column(mapi::PropertyId id) const;
    /// The subnode that holds the rows, where they are too many for the heap; else 0.
    std::uint32_t rows_subnode() const;
    /// From its index, which is always in the heap. Rising.
    std::vector<std::uint32_t> row_ids();
    /// From the rows themselves; none if any is lost. Rising.
    std::vector<std::uint32_t> stored_row_ids();

    /// Whether no row is lost.
    bool for_each_row(const std::function<void(const Row&)>& visit);
    mapi::PropertyBag cells(const Row& row);
    /// Of a 32-bit column; 0 where there is none.
    std::uint32_t number(const Row& row, mapi::PropertyId id) const;
    /// Empty where there is none.
    mapi::PropertyBag row_at(std::uint32_t block, std::uint32_t offset);

private:
    struct Column {
        std::uint16_t type;
        mapi::PropertyId id;
        std::uint16_t offset;
        std::uint8_t size, presence_bit;
    };

    Leaves row_blocks();
    bool has_cell(const Row& row, const Column& column) const;

    BlockReader& reader_;
    Subnodes subnodes_;
    Heap heap_;
    std::vector<Column> columns_;  ///< none where it is no table
    unsigned presence_offset_ = 0, row_size_ = 0;
    std::uint32_t index_id_ = 0, rows_id_ = 0;
};

}  // namespace mailcarve::pst
