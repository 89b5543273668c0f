#pragma once

#include "carvers/outlook/pst/header.hpp"

namespace mailcarve::pst {

/// The low five bits of a node's id.
enum class NodeType : std::uint8_t {
    in_heap = 0,
    folder = 2,
    search_folder = 3,
    message = 4,
    attachment = 5,
    hidden_message = 8,
    hierarchy_table = 13,
    contents_table = 14,
    long_value = 31,
};

constexpr NodeType type_of_node(std::uint32_t id) { return static_cast<NodeType>(id & 31); }
/// A folder and its tables differ only in type.
constexpr std::uint32_t with_type(std::uint32_t id, NodeType type) { return (id & ~31U) | static_cast<unsigned>(type); }

/// A folder, message or table in the node tree, or a part of one in its subnode block.
struct Node {
    std::uint32_t id = 0;
    std::uint32_t parent = 0;  ///< a folder's id; 0 for a subnode
    std::uint64_t data_id = 0;
    std::uint64_t subnode_id = 0;
};

struct BlockLink {
    std::uint64_t id = 0;
    std::uint64_t offset = 0;  ///< in the store
    std::uint16_t size = 0;
};

/// One of the three lists is filled.
struct Page {
    PageTrailer trailer;
    unsigned level = 0;  ///< 0 for a leaf
    std::vector<PageLink> branches;
    std::vector<BlockLink> blocks;
    std::vector<Node> nodes;
};

/// Reads the page that `bytes` end with. None unless its CRC holds and its entries fit.
std::optional<Page> read_page(Bytes bytes, Variant variant);

/// An id or offset, of the variant's width.
std::uint64_t wide_field(const FieldReader& fields, std::uint64_t at, Variant variant);
/// Without its lowest bit, which is no part of it.
inline std::uint64_t block_id_field(const FieldReader& fields, std::uint64_t at, Variant variant) {
    return wide_field(fields, at, variant) & ~std::uint64_t{1};
}

}  // namespace mailcarve::pst
