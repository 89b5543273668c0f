#include "carvers/outlook/pst/header.hpp"

namespace mailcarve::pst {
namespace {

std::optional<Variant> variant_of_version(std::uint16_t version) {
    if (version == 14 || version == 15) return Variant::ansi;
    if (version == 21 || version == 23) return Variant::unicode;
    if (version == 36 || version == 37) return Variant::unicode_4k;
    return std::nullopt;
}

}  // namespace

std::optional<Header> read_header(Bytes start) {
    const FieldReader fields(start, ByteOrder::little);
    const std::string_view client = as_text(slice(start, 8, 2));
    const auto variant = variant_of_version(fields.u16(10));
    if (!as_text(start).starts_with(header_magic) || (client != "SM" && client != "SO") || !variant)
        return std::nullopt;

    Header header{.variant = *variant, .is_offline_store = client == "SO"};
    header.crc_holds = crc_of(slice(start, 8, 471)) == fields.u32(4);
    if (variant == Variant::ansi) {
        header.next_block_id = fields.u32(24);
        header.file_size = fields.u32(168);
        header.node_root = {fields.u32(184), fields.u32(188)};
        header.block_root = {fields.u32(192), fields.u32(196)};
        header.encoding_byte = fields.u8(461);
    } else {
        header.crc_holds = header.crc_holds && crc_of(slice(start, 8, 516)) == fields.u32(524);
        header.next_block_id = fields.u64(516);
        header.file_size = fields.u64(184);
        header.node_root = {fields.u64(216), fields.u64(224)};
        header.block_root = {fields.u64(232), fields.u64(240)};
        header.encoding_byte = fields.u8(513);
    }
    if (header.encoding_byte < std::size(encodings)) header.encoding = encodings[header.encoding_byte];
    return header;
}

}  // namespace mailcarve::pst
