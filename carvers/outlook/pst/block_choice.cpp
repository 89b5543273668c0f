#include "carvers/outlook/pst/block_choice.hpp"

#include "carvers/outlook/pst/heap.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

/// So many heaps under one encoding are no chance.
constexpr unsigned convincing_heaps = 16;

/// Older Outlook rewrites a list of a table's values under its old id. The state that is left behind names lost blocks.
const Spot* sole_whole_value_list(const ByteSource& source, const Blocks& blocks, std::span<const Spot> copies) {
    const auto is_value = [](const Node& node) { return type_of_node(node.id) == NodeType::long_value; };
    const auto is_there = [&](std::uint64_t id) { return blocks.index.find(id) != nullptr; };
    std::vector<const Spot*> whole;
    for (const Spot& spot : copies) {
        const Buffer stored = blocks.index.read(source, spot);
        const std::optional<BlockTrailer> trailer = block_trailer(stored, blocks.variant);
        const std::optional<BlockList> list =
            read_list(data_of_block(stored, blocks.variant).value_or(Buffer()), blocks.variant);
        // The signature shows that both lie where one store put them.
        if (!is_internal(spot.id) || !trailer || trailer->signature != signature_of(spot.offset, spot.id) || !list ||
            list->nodes.empty() || !std::ranges::all_of(list->nodes, is_value)) {
            return nullptr;
        }
        if (std::ranges::all_of(ids_named_by(*list), is_there)) whole.push_back(&spot);
    }
    return whole.size() == 1 ? whole[0] : nullptr;
}

const Spot* choose_copy(const ByteSource& source, const Trees& trees, const Blocks& blocks,
                        std::span<const Spot> copies) {
    const std::span<const BlockLink> links = with_key(trees.blocks, copies.front().id, &BlockLink::id);
    std::optional<std::pair<std::uint32_t, std::uint16_t>> first;
    const Spot* linked = nullptr;
    bool are_alike = true;
    for (const Spot& spot : copies) {
        const BlockTrailer trailer =
            block_trailer(blocks.index.read(source, spot), blocks.variant).value_or(BlockTrailer());
        if (!links.empty() && trailer.size == links[0].size) {
            if (spot.offset == links[0].offset) return &spot;
            if (linked == nullptr && trailer.signature == signature_of(links[0].offset, spot.id)) linked = &spot;
        }
        if (!first) first.emplace(trailer.crc, trailer.size);
        are_alike = are_alike && *first == std::pair(trailer.crc, trailer.size);
    }
    if (linked != nullptr) return linked;
    return are_alike ? copies.data() : sole_whole_value_list(source, blocks, copies);
}

}  // namespace

std::vector<BrokenBlock> add_damaged_blocks(const ByteSource& file, const Trees& trees, Blocks& blocks) {
    const Geometry geometry = geometry_of(blocks.variant);
    std::vector<BrokenBlock> broken;
    std::vector<Spot> added;
    for (const BlockLink& link : trees.blocks) {
        const std::span<const Spot> copies = blocks.index.with_id(link.id);
        if (std::ranges::binary_search(copies, link.offset, {}, &Spot::offset)) continue;
        const unsigned length = geometry.block_length(link.size);
        const Buffer stored = file.read({link.offset, length});
        const FieldReader trailer(slice(stored, length - geometry.trailer_size), ByteOrder::little);
        const bool has_trailer = stored.size() == length && trailer.u16(0) == link.size &&
                                 block_id_field(trailer, geometry.id_width, blocks.variant) == link.id;
        const bool is_sound = has_trailer && (link.size == 0 || sound_block(stored, blocks.variant));
        const bool is_read = has_trailer && (is_sound || copies.empty());
        if (is_read) added.push_back({link.id, link.offset, length});
        if (!is_sound) broken.push_back({link, is_read});
    }
    if (!added.empty()) {
        added.insert(added.end(), blocks.index.spots().begin(), blocks.index.spots().end());
        blocks.index.replace(std::move(added));
    }
    return broken;
}

std::uint64_t settle_copies(const ByteSource& source, const Trees& trees, Blocks& blocks) {
    const std::vector<Spot>& spots = blocks.index.spots();
    std::vector<Spot> kept;
    kept.reserve(spots.size());
    std::uint64_t unsettled = 0;
    for (std::size_t i = 0; i < spots.size();) {
        const bool is_alone = i + 1 == spots.size() || spots[i + 1].id != spots[i].id;
        const std::span<const Spot> copies = is_alone ? std::span(&spots[i], 1) : blocks.index.with_id(spots[i].id);
        if (const Spot* chosen = is_alone ? copies.data() : choose_copy(source, trees, blocks, copies)) {
            kept.push_back(*chosen);
            blocks.stored_size += chosen->length;
        } else {
            ++unsettled;
        }
        i += copies.size();
    }
    blocks.index.replace(std::move(kept));
    return unsettled;
}

Encoding detect_encoding(const ByteSource& source, const Blocks& blocks, Encoding stated) {
    std::map<Encoding, unsigned> heaps;
    Encoding best = stated;
    for (const Spot& spot : blocks.index.spots()) {
        const auto data =
            is_internal(spot.id) ? std::nullopt : data_of_block(blocks.index.read(source, spot), blocks.variant);
        if (!data) continue;
        for (const Encoding encoding : encodings) {
            Buffer decoded = *data;
            decode(decoded, encoding, spot.id);
            if (heap_kind(decoded) && ++heaps[encoding] > heaps[best]) best = encoding;
        }
        if (heaps[best] >= convincing_heaps) break;
    }
    return best;
}

}  // namespace mailcarve::pst
