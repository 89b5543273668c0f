#include "carvers/outlook/pst/trees.hpp"

#include <set>

#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

class TreeWalk {
public:
    TreeWalk(const ByteSource& source, Variant variant, const PieceIndex& pages, Trees& trees)
        : source_(source), variant_(variant), pages_(pages), trees_(trees), is_current_(pages.spots().size()) {}

    /// Whether nothing below the link is lost. Levels must fall, which bounds the depth.
    bool follow(PageLink link, Tree tree, unsigned level_above = UINT8_MAX) {
        const std::optional<Page> page = take(link, tree);
        if (!page || page->level >= level_above) {
            trees_.lost_pages.push_back({tree, link.offset});
            return false;
        }
        trees_.blocks.insert(trees_.blocks.end(), page->blocks.begin(), page->blocks.end());
        trees_.nodes.insert(trees_.nodes.end(), page->nodes.begin(), page->nodes.end());
        bool whole = true;
        for (const PageLink& branch : page->branches) whole = follow(branch, tree, page->level) && whole;
        return whole;
    }

    /// A page is written anew, under a higher id, whenever it changes.
    void add_former_nodes() {
        std::set<std::pair<std::uint32_t, std::uint64_t>> seen;
        for (std::size_t i = pages_.spots().size(); i-- > 0;) {
            const std::optional<Page> page = is_current_[i] ? std::nullopt : read(pages_.spots()[i]);
            if (!page) continue;
            for (const Node& node : page->nodes) {
                const Node* now = trees_.current(node.id);
                if (now != nullptr && now->data_id == node.data_id) continue;
                if (seen.emplace(node.id, node.data_id).second) trees_.former_nodes.push_back(node);
            }
        }
        std::ranges::stable_sort(trees_.former_nodes, {}, &Node::id);
    }

private:
    std::optional<Page> read(const Spot& spot) const { return read_page(pages_.read(source_, spot), variant_); }

    /// By id and signature, as the source may not have the store's order.
    std::optional<Page> take(PageLink link, Tree tree) {
        std::optional<Page> best;
        const Spot* taken = nullptr;
        for (const Spot& spot : first_few(pages_.with_id(link.id))) {
            std::optional<Page> page = read(spot);
            if (!page || page->trailer.tree != tree) continue;
            if (spot.offset == link.offset ||
                (!best && page->trailer.signature == signature_of(link.offset, link.id))) {
                best = std::move(page);
                taken = &spot;
            }
        }
        if (taken == nullptr || is_current_[pages_.position_of(*taken)]) return std::nullopt;
        is_current_[pages_.position_of(*taken)] = true;
        return best;
    }

    static std::span<const Spot> first_few(std::span<const Spot> copies) {
        constexpr std::size_t most_copies = 16;
        return copies.first(std::min(copies.size(), most_copies));
    }

    const ByteSource& source_;
    Variant variant_;
    const PieceIndex& pages_;
    Trees& trees_;
    std::vector<bool> is_current_;
};

}  // namespace

const Node* Trees::current(std::uint32_t id) const {
    const std::span<const Node> found = with_key(nodes, id, &Node::id);
    return found.empty() ? nullptr : found.data();
}

std::vector<Node> Trees::states_of(std::uint32_t id) const {
    const std::span<const Node> former = with_key(former_nodes, id, &Node::id);
    std::vector<Node> states(former.begin(), former.end());
    if (const Node* now = current(id)) states.insert(states.begin(), *now);
    return states;
}

Trees read_trees(const ByteSource& source, Variant variant, const PieceIndex& pages,
                 const std::optional<Header>& header) {
    Trees trees;
    TreeWalk walk(source, variant, pages, trees);
    if (header) {
        trees.has_all_nodes = walk.follow(header->node_root, Tree::nodes);
        trees.has_all_blocks = walk.follow(header->block_root, Tree::blocks);
        std::ranges::stable_sort(trees.nodes, {}, &Node::id);
        drop_repeats(trees.nodes, &Node::id);
        std::ranges::stable_sort(trees.blocks, {}, &BlockLink::id);
        drop_repeats(trees.blocks, &BlockLink::id);
        trees.horizon = std::max(header->next_block_id, trees.blocks.empty() ? 0 : trees.blocks.back().id);
    }
    walk.add_former_nodes();
    return trees;
}

}  // namespace mailcarve::pst
