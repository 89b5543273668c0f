#include "carvers/outlook/pst/block_reader.hpp"

#include <unordered_set>

#include "engine/base/sorted.hpp"

namespace mailcarve::pst {

const Node* Subnodes::find(std::uint32_t id) const {
    const std::span<const Node> found = with_key(nodes, id, &Node::id);
    return found.empty() ? nullptr : found.data();
}

BlockReader::BlockReader(const ByteSource& source, const Blocks& blocks, std::uint64_t allowance)
    : source_(source), blocks_(blocks), allowance_(std::min(allowance, limits::unpacking_ratio * blocks.stored_size)) {}

bool BlockReader::spend(std::uint64_t bytes) {
    ran_out_ = ran_out_ || bytes > allowance_;
    if (!ran_out_) allowance_ -= bytes;
    return !ran_out_;
}

std::optional<Buffer> BlockReader::block(std::uint64_t id) {
    const Spot* spot = blocks_.index.find(id);
    if (spot == nullptr || !spend(spot->length)) return std::nullopt;
    Buffer stored = blocks_.index.read(source_, *spot);
    const bool is_sound = sound_block(stored, variant()).has_value();
    std::optional<Buffer> data = data_of_block(std::move(stored), variant());
    if (!data || (data->size() > spot->length && !spend(data->size() - spot->length))) return std::nullopt;
    if (!is_internal(id)) decode(*data, blocks_.encoding, id);
    if (!is_sound && std::ranges::count(damaged_, spot->offset) == 0) damaged_.push_back(spot->offset);
    read_.push_back(spot);
    return data;
}

std::optional<BlockList> BlockReader::list(std::uint64_t id, BlockList::Kind kind) {
    const std::optional<Buffer> data = is_internal(id) ? block(id) : std::nullopt;
    std::optional<BlockList> found = data ? read_list(*data, variant()) : std::nullopt;
    if (found && found->kind != kind) found.reset();
    return found;
}

Leaves BlockReader::leaves(std::uint64_t data_id) {
    if (data_id == 0) return {};
    if (!is_internal(data_id)) return {{data_id}};
    std::optional<BlockList> top = list(data_id, BlockList::Kind::data);
    if (!top) return {{}, false};
    if (top->depth == 0) return {std::move(top->ids)};
    Leaves all;
    for (const std::uint64_t id : top->ids) {
        const std::optional<BlockList> lower = list(id, BlockList::Kind::data);
        all.whole = lower && lower->depth == 0;
        if (!all.whole) break;
        all.ids.insert(all.ids.end(), lower->ids.begin(), lower->ids.end());
    }
    return all;
}

NodeData BlockReader::data(std::uint64_t data_id) {
    const Leaves parts = leaves(data_id);
    NodeData value{{}, parts.whole};
    for (const std::uint64_t id : parts.ids) {
        // A huge file leaves room for the small ones after it.
        const bool is_too_long = value.bytes.size() > mebibyte && allowance_ < value.bytes.size() / 8;
        was_limited_ = was_limited_ || is_too_long;
        const std::optional<Buffer> part = is_too_long || is_internal(id) ? std::nullopt : block(id);
        if (!part) return {std::move(value.bytes), false};
        if (value.bytes.empty())
            value.bytes.reserve(std::min(part->size() * parts.ids.size(), part->size() + allowance_));
        value.bytes.insert(value.bytes.end(), part->begin(), part->end());
    }
    return value;
}

Subnodes BlockReader::subnodes(std::uint64_t subnode_id) {
    if (subnode_id == 0) return {};
    std::optional<BlockList> top = list(subnode_id, BlockList::Kind::subnodes);
    if (!top) return {{}, false};
    Subnodes all{std::move(top->nodes)};
    for (const std::uint64_t id : top->ids) {
        const std::optional<BlockList> lower = list(id, BlockList::Kind::subnodes);
        if (lower && lower->depth == 0) {
            all.nodes.insert(all.nodes.end(), lower->nodes.begin(), lower->nodes.end());
        } else {
            all.whole = false;
        }
    }
    std::ranges::stable_sort(all.nodes, {}, &Node::id);
    drop_repeats(all.nodes, &Node::id);
    return all;
}

Runs BlockReader::runs() const {
    Runs runs;
    std::unordered_set<const Spot*> seen;
    for (const Spot* spot : read_) {
        if (!seen.insert(spot).second) continue;
        for (const Run& run : blocks_.index.runs_of(*spot)) append(runs, run);
    }
    return runs;
}

}  // namespace mailcarve::pst
