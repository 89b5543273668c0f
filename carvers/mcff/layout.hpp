#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "engine/base/bytes.hpp"

// The two ends of an mcff record. docs/formats/mcff.md has the offset table.
namespace mailcarve::mcff {

constexpr std::size_t magic_size = 8;
constexpr std::size_t fixed_header_size = 28;
constexpr std::size_t footer_size = 16;
constexpr std::size_t longest_id = 255;
/// A header may have bytes of its own after the message ID, up to this size in all.
constexpr std::size_t longest_header = 2048;
constexpr std::uint32_t deletion_flag = 1;
/// The extra header bytes of a record whose CRC was made by a repair, and so proves nothing of the message.
constexpr std::string_view unverified_mark{"\0mailcarve:unverified\0", 22};
constexpr std::array<ByteOrder, 2> byte_orders{ByteOrder::little, ByteOrder::big};

/// Offsets in the header, then in the footer.
namespace field {
constexpr std::size_t header_size = 8, message_size = 12, section_size = 16, date = 20, flags = 23, id_size = 27;
constexpr std::size_t back_pointer = 8, checksum = 12;
}  // namespace field

using Magic = std::array<std::uint8_t, magic_size>;

/// Throws Error if the bytes are too many or too few.
Magic magic_from(const Buffer& bytes);

struct Magics {
    Magic header{};
    Magic footer{};
};

bool starts_with(Bytes bytes, const Magic& magic);

/// A header's fields as they stand, sound or not.
struct Header {
    ByteOrder order = ByteOrder::little;
    std::uint32_t header_size = 0;  ///< of what follows this field
    std::uint32_t message_size = 0;
    std::uint32_t section_size = 0;  ///< of the message's header section
    std::uint8_t year = 0, month = 0, day = 0;
    std::uint32_t flags = 0;
    std::uint8_t id_size = 0;

    std::uint64_t text_offset() const { return field::message_size + std::uint64_t{header_size}; }
    std::uint64_t id_end() const { return fixed_header_size + id_size; }
    std::uint64_t footer_offset() const { return text_offset() + message_size; }
    std::uint64_t record_size() const { return footer_offset() + footer_size; }
    bool date_is_valid() const { return month <= 12 && day <= 31; }
    /// Whether the sizes agree with each other and are within the limits.
    bool sizes_agree() const;
    /// Whether it has no extra bytes, no reserved flag and a valid date.
    bool is_plain() const { return text_offset() == id_end() && flags <= deletion_flag && date_is_valid(); }
};

Header decode_header(Bytes bytes, ByteOrder order);

/// The header at the start of `bytes`, if its magic is right and its sizes agree. No header does so in both orders.
std::optional<Header> parse_header(Bytes bytes, const Magics& magics);

/// As parse_header(), but the start of a message must follow: a zero magic and a few small numbers prove little.
std::optional<Header> parse_header_before_mail(Bytes bytes, const Magics& magics);

/// The record size that the footer at the start of `bytes` states, if its magic is right and that size possible.
std::optional<std::uint32_t> parse_footer(Bytes bytes, ByteOrder order, const Magics& magics);

enum class Checksum : std::uint8_t { matches, matches_before_deletion, differs };

/// Tests the CRC of a whole record.
Checksum test_checksum(Bytes record, ByteOrder order);

struct BitPosition {
    std::uint64_t offset = 0;
    unsigned bit = 0;  ///< 0 is the least significant

    bool operator==(const BitPosition&) const = default;
};

BitPosition deletion_bit(ByteOrder order);

/// The one bit of a record whose flipping makes its CRC match, if there is one. Takes linear time.
std::optional<BitPosition> locate_flipped_bit(Bytes record, ByteOrder order);

}  // namespace mailcarve::mcff
