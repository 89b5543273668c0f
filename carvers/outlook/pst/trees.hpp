#pragma once

#include "carvers/outlook/pst/page.hpp"
#include "carvers/outlook/pst/piece_index.hpp"

namespace mailcarve::pst {

struct LostPage {
    Tree tree = Tree::blocks;
    std::uint64_t offset = 0;  ///< in the store
};

/// What the pages of a store say. The current trees are those that the header points to.
struct Trees {
    std::vector<BlockLink> blocks;  ///< of the current tree, by rising id
    std::vector<Node> nodes;        ///< likewise
    /// From all other pages, where they differ from `nodes`: by rising id, and then the latest first.
    std::vector<Node> former_nodes;
    bool has_all_nodes = false, has_all_blocks = false;
    std::vector<LostPage> lost_pages;
    /// Blocks from this id on were written after the header, and its trees can say nothing of them.
    std::uint64_t horizon = 0;

    /// Whether a node would be in `nodes` if it used that block.
    bool would_list(std::uint64_t block_id) const { return has_all_nodes && block_id < horizon; }
    const Node* current(std::uint32_t id) const;
    /// Every state of a node, the latest first.
    std::vector<Node> states_of(std::uint32_t id) const;
};

Trees read_trees(const ByteSource& source, Variant variant, const PieceIndex& pages,
                 const std::optional<Header>& header);

}  // namespace mailcarve::pst
