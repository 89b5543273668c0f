#pragma once

#include "carvers/outlook/pst/heap.hpp"

namespace mailcarve::pst {

/// None where the node holds no properties.
std::optional<mapi::PropertyBag> read_bag(BlockReader& reader, const Node& node);

/// A message with its recipients, attachments and embedded messages. None where its properties are lost.
/// `knows_subnodes` is false where nothing tells whether it had a subnode block.
std::optional<mapi::Item> read_item(BlockReader& reader, const Node& node, LongValues long_values,
                                    bool knows_subnodes = true);

/// The same for a message of which a table's row is left, and perhaps the subnode block.
mapi::Item item_from_row(BlockReader& reader, mapi::PropertyBag row, std::uint64_t subnode_id);

}  // namespace mailcarve::pst
