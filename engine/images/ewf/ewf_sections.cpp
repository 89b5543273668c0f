#include "engine/images/ewf/ewf_sections.hpp"

#include <libdeflate.h>

#include <memory>

namespace mailcarve {
namespace {

constexpr std::uint64_t descriptor_size = 76;

/// A section states where the next one starts. So one that lies in the media, in an image of an image, does not pass.
std::optional<EwfSection> parse_section(Bytes descriptor, std::uint64_t offset) {
    const FieldReader fields(descriptor, ByteOrder::little);
    const std::uint64_t next = fields.u64(16);
    const std::uint64_t size = fields.u64(24);
    const bool is_last = next == offset;
    const bool leads_on = next >= offset + descriptor_size && (next - offset == size || size == 0);
    if (!(is_last || leads_on) || !has_ewf_checksum(descriptor, descriptor_size - 4)) return std::nullopt;
    const std::string_view type = as_text(descriptor.first(16));
    return EwfSection{std::string(type.substr(0, type.find('\0'))), run_between(offset + descriptor_size, next)};
}

}  // namespace

unsigned ewf_segment_number(const ByteSource& file) {
    const Buffer header = file.read({0, first_ewf_section});
    const bool is_segment = as_text(header).starts_with(ewf_magic) || as_text(header).starts_with(logical_ewf_magic);
    return is_segment ? FieldReader(header, ByteOrder::little).u16(9) : 0;
}

std::optional<EwfSection> read_ewf_section(const ByteSource& segment, std::uint64_t offset) {
    return parse_section(segment.read({offset, descriptor_size}), offset);
}

std::uint64_t find_ewf_section(const ByteSource& segment, std::uint64_t from) {
    constexpr std::uint64_t step = 8 * kibibyte;
    for (; from < segment.size(); from += step) {
        const Buffer bytes = segment.read({from, step + descriptor_size - 1});
        for (std::size_t at = 0; at + descriptor_size <= bytes.size(); ++at) {
            const bool may_be_type = bytes[at] >= 'a' && bytes[at + 15] == 0;
            if (may_be_type && parse_section(slice(bytes, at, descriptor_size), from + at)) return from + at;
        }
    }
    return segment.size();
}

bool has_ewf_checksum(Bytes bytes, std::uint64_t length) {
    const FieldReader fields(bytes, ByteOrder::little);
    return fields.has(length, 4) && libdeflate_adler32(1, bytes.data(), length) == fields.u32(length);
}

std::optional<Inflated> inflate_into(Bytes packed, std::span<std::uint8_t> out) {
    const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> inflater(
        libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    if (!inflater) throw std::bad_alloc();
    Inflated lengths;
    if (libdeflate_zlib_decompress_ex(inflater.get(), packed.data(), packed.size(), out.data(), out.size(),
                                      &lengths.packed, &lengths.unpacked) != LIBDEFLATE_SUCCESS) {
        return std::nullopt;
    }
    return lengths;
}

}  // namespace mailcarve
