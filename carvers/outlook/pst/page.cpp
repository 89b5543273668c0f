#include "carvers/outlook/pst/page.hpp"

namespace mailcarve::pst {
namespace {

struct PageCounts {
    unsigned room, entries, entry_size, level;
};

PageCounts counts_of(const FieldReader& page, Variant variant) {
    if (variant == Variant::unicode_4k) return {4056, page.u16(4056), page.u8(4060), page.u8(4061)};
    const unsigned at = variant == Variant::ansi ? 496 : 488;
    return {at, page.u8(at), page.u8(at + 2), page.u8(at + 3)};
}

}  // namespace

std::uint64_t wide_field(const FieldReader& fields, std::uint64_t at, Variant variant) {
    return variant == Variant::ansi ? fields.u32(at) : fields.u64(at);
}

std::optional<Page> read_page(Bytes bytes, Variant variant) {
    const auto trailer = sound_page(bytes, variant);
    if (!trailer) return std::nullopt;
    const Geometry geometry = geometry_of(variant);
    const FieldReader fields(bytes.last(geometry.page_size), ByteOrder::little);
    const PageCounts counts = counts_of(fields, variant);
    const unsigned width = geometry.id_width;
    if (counts.entry_size < 3 * width || counts.entries * counts.entry_size > counts.room) return std::nullopt;

    Page page{.trailer = *trailer, .level = counts.level};
    for (unsigned i = 0; i < counts.entries; ++i) {
        const unsigned first = i * counts.entry_size, second = first + width, third = second + width;
        if (page.level > 0) {
            page.branches.push_back({wide_field(fields, second, variant), wide_field(fields, third, variant)});
        } else if (trailer->tree == Tree::blocks) {
            page.blocks.push_back(
                {block_id_field(fields, first, variant), wide_field(fields, second, variant), fields.u16(third)});
        } else {
            page.nodes.push_back({fields.u32(first), fields.u32(third + width), block_id_field(fields, second, variant),
                                  block_id_field(fields, third, variant)});
        }
    }
    return page;
}

}  // namespace mailcarve::pst
