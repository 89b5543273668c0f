#pragma once

#include "carvers/outlook/pst/contents.hpp"
#include "carvers/outlook/pst/rebuilding/outline.hpp"

namespace mailcarve::pst {

/// How many blocks were written from one to the other: ids rise by four.
constexpr std::uint64_t blocks_between(std::uint64_t a, std::uint64_t b) {
    return std::max(a, b) / 4 - std::min(a, b) / 4;
}

/// The blocks that some nodes lead to.
class Reach {
public:
    explicit Reach(const Contents& contents) : contents_(contents), is_reached_(contents.blocks.index.spots().size()) {}

    /// With all that it lists.
    void add(std::uint64_t block_id);
    bool contains(std::uint64_t block_id) const;
    /// Blocks that were named and are not there.
    const std::vector<std::uint64_t>& missing() const { return missing_; }

private:
    const Contents& contents_;
    std::vector<bool> is_reached_;
    std::vector<std::uint64_t> missing_;
};

struct LooseFolder {
    std::uint64_t data_id = 0;
    mapi::Property name;
    std::uint32_t messages = 0, unread = 0;
};

struct LooseAttachment {
    std::uint64_t data_id = 0;
    std::uint64_t mark = 0;
};

/// What the blocks hold that the current node tree does not lead to. Each list rises by block id.
struct LooseBlocks {
    std::vector<Outline> messages;
    std::vector<LooseAttachment> attachments;
    std::vector<LooseFolder> folders;
    std::vector<std::uint64_t> contents_tables, hierarchy_tables, recipient_tables;
    std::uint64_t store_properties = 0, name_map = 0;  ///< the latest
    std::vector<std::uint64_t> subnode_blocks;
    /// Of those, the ones that are no message's, as a table's is not: by the ids that they list.
    std::vector<std::pair<std::uint32_t, std::uint64_t>> value_holders;
    /// The entries of them all, by rising data id.
    std::vector<Node> subnodes;

    /// An entry that names the data, or null.
    const Node* subnode_with(std::uint64_t data_id) const;
    /// A few of `value_holders` that have that entry, the nearest to the data first.
    std::vector<std::uint64_t> holders_of(std::uint32_t value, std::uint64_t data_id) const;
};

LooseBlocks survey_loose_blocks(const Contents& contents, const Reach& live);

/// None unless the properties are a folder's.
std::optional<LooseFolder> folder_of(std::uint64_t data_id, const mapi::PropertyBag& properties);

}  // namespace mailcarve::pst
