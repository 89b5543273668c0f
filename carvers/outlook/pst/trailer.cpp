#include "carvers/outlook/pst/trailer.hpp"

#include <libdeflate.h>

namespace mailcarve::pst {
namespace {

/// Ids count up from the store's creation, and no store lives long enough to pass this.
constexpr std::uint64_t largest_id = std::uint64_t{1} << 44;

struct IdAndCrc {
    std::uint64_t id;
    std::uint32_t crc;
};

IdAndCrc id_and_crc(const FieldReader& trailer, Variant variant) {
    if (variant == Variant::ansi) return {trailer.u32(4), trailer.u32(8)};
    return {trailer.u64(8), trailer.u32(4)};
}

}  // namespace

std::string_view name_of(Variant variant) {
    if (variant == Variant::ansi) return "ansi";
    return variant == Variant::unicode ? "unicode" : "unicode-4k";
}

std::uint32_t crc_of(Bytes bytes, std::uint32_t so_far) {
    return bytes.empty() ? so_far : ~libdeflate_crc32(~so_far, bytes.data(), bytes.size());
}

std::optional<BlockTrailer> block_trailer(Bytes bytes, Variant variant) {
    const Geometry geometry = geometry_of(variant);
    if (bytes.size() < geometry.trailer_size) return std::nullopt;
    const FieldReader fields(bytes.last(geometry.trailer_size), ByteOrder::little);
    const std::uint16_t size = fields.u16(0);
    if (size == 0 || size > geometry.most_data()) return std::nullopt;
    const auto [id, crc] = id_and_crc(fields, variant);
    if (id < 4 || id >= largest_id) return std::nullopt;
    const std::uint16_t inflated_size = variant == Variant::unicode_4k ? fields.u16(18) : size;
    if (inflated_size == 0) return std::nullopt;
    return BlockTrailer{id & ~std::uint64_t{1}, crc, size, fields.u16(2), inflated_size};
}

std::optional<BlockTrailer> sound_block(Bytes bytes, Variant variant) {
    const auto trailer = block_trailer(bytes, variant);
    if (!trailer) return std::nullopt;
    const unsigned length = geometry_of(variant).block_length(trailer->size);
    if (length > bytes.size() || crc_of(bytes.last(length).first(trailer->size)) != trailer->crc) return std::nullopt;
    return trailer;
}

std::optional<PageTrailer> page_trailer(Bytes bytes, Variant variant) {
    const Geometry geometry = geometry_of(variant);
    if (bytes.size() < geometry.trailer_size) return std::nullopt;
    const FieldReader fields(bytes.last(geometry.trailer_size), ByteOrder::little);
    const auto tree = static_cast<Tree>(fields.u8(0));
    if ((tree != Tree::blocks && tree != Tree::nodes) || fields.u8(1) != fields.u8(0)) return std::nullopt;
    const auto [id, crc] = id_and_crc(fields, variant);
    if (id >= largest_id) return std::nullopt;
    return PageTrailer{id, crc, fields.u16(2), tree};
}

std::optional<PageTrailer> sound_page(Bytes bytes, Variant variant) {
    const Geometry geometry = geometry_of(variant);
    const auto trailer = page_trailer(bytes, variant);
    if (!trailer || bytes.size() < geometry.page_size) return std::nullopt;
    const Bytes covered = bytes.last(geometry.page_size).first(geometry.page_size - geometry.trailer_size);
    return crc_of(covered) == trailer->crc ? trailer : std::nullopt;
}

}  // namespace mailcarve::pst
