#include "carvers/outlook/pst/lists.hpp"

#include <libdeflate.h>

#include <memory>
#include <new>

namespace mailcarve::pst {
namespace {

std::optional<Buffer> inflated_block(Bytes packed, std::size_t size) {
    thread_local const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)> inflater(
        libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    if (!inflater) throw std::bad_alloc();
    Buffer data(size);
    const auto result =
        libdeflate_zlib_decompress(inflater.get(), packed.data(), packed.size(), data.data(), size, nullptr);
    if (result != LIBDEFLATE_SUCCESS) return std::nullopt;
    return data;
}

}  // namespace

std::optional<BlockList> read_list(Bytes data, Variant variant) {
    const FieldReader fields(data, ByteOrder::little);
    const unsigned width = geometry_of(variant).id_width, level = fields.u8(1), count = fields.u16(2);
    BlockList list{.kind = static_cast<BlockList::Kind>(fields.u8(0))};
    if (list.kind == BlockList::Kind::data && (level == 1 || level == 2) && fields.has(8, count * width)) {
        list.depth = level - 1;
        list.data_size = fields.u32(4);
        for (unsigned i = 0; i < count; ++i) list.ids.push_back(block_id_field(fields, 8 + i * width, variant));
        return list;
    }
    const unsigned entry_size = (level == 0 ? 3 : 2) * width;
    if (list.kind != BlockList::Kind::subnodes || level > 1 || !fields.has(width, count * entry_size))
        return std::nullopt;
    list.depth = level;
    for (unsigned i = 0; i < count; ++i) {
        const unsigned at = width + i * entry_size;
        const std::uint64_t id = block_id_field(fields, at + width, variant);
        if (level > 0) {
            list.ids.push_back(id);
        } else {
            list.nodes.push_back({fields.u32(at), 0, id, block_id_field(fields, at + 2 * width, variant)});
        }
    }
    return list;
}

std::vector<std::uint64_t> ids_named_by(const BlockList& list) {
    std::vector<std::uint64_t> ids = list.ids;
    for (const Node& node : list.nodes) {
        if (node.data_id != 0) ids.push_back(node.data_id);
        if (node.subnode_id != 0) ids.push_back(node.subnode_id);
    }
    return ids;
}

std::optional<Buffer> data_of_block(Buffer block, Variant variant) {
    const auto trailer = block_trailer(block, variant);
    if (!trailer || block.size() != geometry_of(variant).block_length(trailer->size)) return std::nullopt;
    block.resize(trailer->size);
    if (trailer->inflated_size == trailer->size) return block;
    return inflated_block(block, trailer->inflated_size);
}

}  // namespace mailcarve::pst
