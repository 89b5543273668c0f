#include "carvers/mcff/layout.hpp"

#include <libdeflate.h>

#include <bit>

#include "carvers/mcff/message_text.hpp"
#include "engine/base/error.hpp"
#include "engine/base/limits.hpp"

namespace mailcarve::mcff {
namespace {

constexpr std::size_t checksum_size = 4;
constexpr std::uint32_t crc_polynomial = 0xEDB88320;

std::uint32_t crc(std::uint32_t so_far, Bytes bytes) { return libdeflate_crc32(so_far, bytes.data(), bytes.size()); }

Bytes covered(Bytes record) { return record.first(record.size() - checksum_size); }

std::uint32_t stored_crc(Bytes record, ByteOrder order) {
    return FieldReader(record, order).u32(record.size() - checksum_size);
}

/// The CRC that a record marked for deletion had before it was marked.
std::optional<std::uint32_t> crc_before_deletion(Bytes record, ByteOrder order) {
    const std::uint64_t at = deletion_bit(order).offset;
    if ((record[at] & deletion_flag) == 0) return std::nullopt;
    const std::array cleared{static_cast<std::uint8_t>(record[at] & ~deletion_flag)};
    return crc(crc(crc(0, record.first(at)), cleared), covered(record).subspan(at + 1));
}

/// A CRC is linear: a flipped bit changes it by a value that depends only on the bit's distance from the end.
std::optional<BitPosition> bit_that_explains(std::uint32_t difference, std::uint64_t covered_size, ByteOrder order) {
    if (std::has_single_bit(difference)) {
        const auto bit = static_cast<unsigned>(std::countr_zero(difference));
        return BitPosition{covered_size + (order == ByteOrder::little ? bit / 8 : 3 - bit / 8), bit % 8};
    }
    std::uint32_t change = 1;
    for (std::uint64_t bit = covered_size * 8; bit-- > 0;) {
        change = (change >> 1) ^ ((change & 1) * crc_polynomial);
        if (change == difference) return BitPosition{bit / 8, static_cast<unsigned>(bit % 8)};
    }
    return std::nullopt;
}

}  // namespace

bool starts_with(Bytes bytes, const Magic& magic) { return as_text(bytes).starts_with(as_text(magic)); }

bool Header::sizes_agree() const {
    return text_offset() >= id_end() && text_offset() <= longest_header && message_size > 0 &&
           section_size <= message_size && record_size() <= limits::message_size;
}

Header decode_header(Bytes bytes, ByteOrder order) {
    const FieldReader fields(bytes, order);
    return {.order = order,
            .header_size = fields.u32(field::header_size),
            .message_size = fields.u32(field::message_size),
            .section_size = fields.u32(field::section_size),
            .year = fields.u8(field::date),
            .month = fields.u8(field::date + 1),
            .day = fields.u8(field::date + 2),
            .flags = fields.u32(field::flags),
            .id_size = fields.u8(field::id_size)};
}

std::optional<Header> parse_header(Bytes bytes, const Magics& magics) {
    if (bytes.size() < fixed_header_size || !starts_with(bytes, magics.header)) return std::nullopt;
    for (const ByteOrder order : byte_orders) {
        if (const Header header = decode_header(bytes, order); header.sizes_agree()) return header;
    }
    return std::nullopt;
}

std::optional<Header> parse_header_before_mail(Bytes bytes, const Magics& magics) {
    const auto header = parse_header(bytes, magics);
    if (!header || !is_text(slice(bytes, fixed_header_size, header->id_size))) return std::nullopt;
    const Bytes text = slice(bytes, header->text_offset(), header->message_size);
    if (!opens_field(as_text(text)) && !as_text(text).starts_with("From ")) return std::nullopt;
    if (header->is_plain() && header->section_size > 0) return header;
    // A footer reads as a header with extra bytes, whose section size is the zero magic of the next record.
    const bool has_extra_bytes = header->text_offset() > header->id_end();
    if (has_extra_bytes && (header->section_size == 0 || header->flags > deletion_flag)) return std::nullopt;
    // Anything less than a plain header also fits tables of numbers, so it takes a whole line to confirm.
    return header->date_is_valid() && opens_with_whole_line(text) ? header : std::nullopt;
}

std::optional<std::uint32_t> parse_footer(Bytes bytes, ByteOrder order, const Magics& magics) {
    if (bytes.size() < footer_size || !starts_with(bytes, magics.footer)) return std::nullopt;
    const std::uint64_t back = FieldReader(bytes, order).u32(field::back_pointer);
    if (back <= fixed_header_size || back + footer_size > limits::message_size) return std::nullopt;
    return static_cast<std::uint32_t>(back + footer_size);
}

BitPosition deletion_bit(ByteOrder order) { return {field::flags + (order == ByteOrder::big ? 3 : 0), 0}; }

Checksum test_checksum(Bytes record, ByteOrder order) {
    if (record.size() < fixed_header_size + footer_size) return Checksum::differs;
    const std::uint32_t stored = stored_crc(record, order);
    if (crc(0, covered(record)) == stored) return Checksum::matches;
    return crc_before_deletion(record, order) == stored ? Checksum::matches_before_deletion : Checksum::differs;
}

std::optional<BitPosition> locate_flipped_bit(Bytes record, ByteOrder order) {
    if (record.size() < fixed_header_size + footer_size) return std::nullopt;
    const std::uint32_t stored = stored_crc(record, order);
    const std::uint64_t size = covered(record).size();
    if (const auto found = bit_that_explains(crc(0, covered(record)) ^ stored, size, order)) return found;
    const auto earlier = crc_before_deletion(record, order);
    return earlier ? bit_that_explains(*earlier ^ stored, size, order) : std::nullopt;
}

Magic magic_from(const Buffer& bytes) {
    if (bytes.size() != magic_size) throw Error("an mcff magic must be 8 bytes long");
    Magic magic{};
    std::ranges::copy(bytes, magic.begin());
    return magic;
}

}  // namespace mailcarve::mcff
