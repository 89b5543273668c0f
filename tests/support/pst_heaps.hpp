#pragma once

#include "engine/mapi/item.hpp"
#include "tests/support/pst_blocks.hpp"

namespace mailcarve::test {

/// The middle layer of PstBuilder: one node's properties or table, and its subnodes.
class PstNode {
public:
    /// `next_value` counts the ids of long values.
    PstNode(PstBlocks& blocks, std::uint32_t& next_value) : blocks_(blocks), next_value_(next_value) {}

    void add_subnode(const pst::Node& node) { subnodes_.push_back(node); }
    /// An ANSI store gets text as Latin-1.
    void set_properties(const mapi::PropertyBag& properties);
    /// Each row has the property 0x67F2. `columns` are there even if no row has them.
    void set_table(const std::vector<mapi::PropertyBag>& rows, mapi::PropertyBag columns = {});
    /// Of the heap and of all below the subnodes.
    std::uint64_t size() const;
    /// Changes a 32-bit property.
    void set_number(mapi::PropertyId id, std::uint32_t value);

    pst::Node write(std::uint32_t id, std::uint32_t parent = 0);
    /// Writes the heap alone.
    std::uint64_t write_heap();

private:
    std::uint32_t add_item(const std::string& bytes);
    std::uint32_t add_value(const mapi::Property& property);
    std::uint32_t add_long_value(std::uint64_t data_id);
    std::uint32_t add_tree(unsigned key_size, unsigned value_size, std::vector<std::string> records);
    std::uint16_t stored_type(std::uint16_t type) const;
    std::vector<std::string> heap_blocks() const;

    PstBlocks& blocks_;
    std::uint32_t& next_value_;
    std::vector<std::vector<std::string>> items_;  ///< by block
    std::vector<pst::Node> subnodes_;
    std::uint8_t kind_ = 0;
    std::uint32_t root_ = 0;
};

}  // namespace mailcarve::test
