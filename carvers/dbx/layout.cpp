#include "carvers/dbx/layout.hpp"

#include "engine/mail/text/charset.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::dbx {
namespace {

constexpr std::uint32_t entry_size = 4;
constexpr std::uint8_t holds_value = 0x80;
constexpr std::size_t longest_text = 4 * kibibyte;

enum Field : std::uint8_t {
    number = 0x00,
    flags = 0x01,
    sent = 0x02,
    first_block = 0x04,
    saved = 0x06,
    message_id = 0x07,
    subject = 0x08,
    sender_name = 0x0D,
    sender_address = 0x0E,
    priority = 0x10,
    message_size = 0x11,
    received = 0x12,
    recipient_name = 0x13,
    recipient_address = 0x14,
    account = 0x1A,
    last_field = 0x3F,
};

bool is_address(std::uint32_t address) { return address >= header_size && address % 4 == 0; }

/// 0 for a FILETIME outside the years 1970 to 2105.
std::int64_t seconds_of(std::uint64_t filetime) {
    constexpr std::uint64_t to_1970 = 11'644'473'600;
    const std::uint64_t seconds = filetime / 10'000'000;
    return seconds > to_1970 && seconds - to_1970 <= UINT32_MAX ? static_cast<std::int64_t>(seconds - to_1970) : 0;
}

/// Entries come in the order of their fields. Freeing overwrites the second.
std::size_t entries_in_order(const FieldReader& fields, bool is_freed) {
    std::size_t count = 0;
    for (int last = -1; fields.has(record_header_size + count * entry_size, entry_size); ++count) {
        if (is_freed && count == 1) continue;
        const int field = fields.u8(record_header_size + count * entry_size) & ~holds_value;
        if (field <= last || field > last_field) break;
        last = field;
    }
    return count;
}

/// An entry holds a small number itself; for anything else, the place in the data that follows the entries.
std::optional<Record> with_fields(Record record, Bytes bytes, std::size_t count) {
    const FieldReader entries(bytes, ByteOrder::little);
    const Bytes data = slice(bytes, record_header_size + count * entry_size);
    const FieldReader values(data, ByteOrder::little);
    bool is_sound = true;
    for (std::size_t i = 0; i < count; ++i) {
        if (record.is_freed && i == 1) continue;
        const std::uint32_t entry = entries.u32(record_header_size + i * entry_size), value = entry >> 8;
        const bool is_direct = (entry & holds_value) != 0;
        if (!is_direct && value >= data.size()) return std::nullopt;
        const std::uint32_t integer = is_direct ? value : values.u32(value);
        const std::int64_t time = is_direct ? 0 : seconds_of(values.u64(value));
        const auto text = [&] {
            const std::string_view rest = is_direct ? "" : as_text(data).substr(value);
            const std::string_view own = rest.substr(0, rest.find('\0'));
            is_sound &= own.size() < rest.size() && std::ranges::none_of(own, is_binary);
            return std::string(own.substr(0, longest_text));
        };
        switch (entry & 0x7F) {
            case number:
                record.number = integer;
                break;
            case flags:
                record.flags = integer;
                break;
            case first_block:
                record.first_block = integer;
                break;
            case priority:
                record.priority = integer;
                break;
            case message_size:
                record.message_size = integer;
                break;
            case sent:
                record.sent = time;
                break;
            case saved:
                record.saved = time;
                break;
            case received:
                record.received = time;
                break;
            case message_id:
                record.message_id = text();
                break;
            case subject:
                record.subject = text();
                break;
            case sender_name:
                record.sender_name = text();
                break;
            case sender_address:
                record.sender_address = text();
                break;
            case recipient_name:
                record.recipient_name = text();
                break;
            case recipient_address:
                record.recipient_address = text();
                break;
            case account:
                record.account = text();
                break;
            default:
                break;
        }
    }
    // Two times show that the data was looked for in the right place.
    const int times = (record.sent != 0 ? 1 : 0) + (record.saved != 0 ? 1 : 0) + (record.received != 0 ? 1 : 0);
    if (!is_sound || times < (record.is_freed ? 2 : 1)) return std::nullopt;
    return record;
}

}  // namespace

std::optional<BlockHeader> block_header(Bytes bytes) {
    const FieldReader fields(bytes, ByteOrder::little);
    BlockHeader header{.address = fields.u32(0), .next = fields.u32(12)};
    if (!fields.has(0, block_header_size) || !is_address(header.address) || header.next == header.address ||
        (header.next != 0 && !is_address(header.next)))
        return std::nullopt;
    header.is_freed = fields.u32(4) == block_data_size - link_size && fields.u32(8) == block_size;
    header.last_freed = header.is_freed ? fields.u32(block_header_size) : 0;
    header.used = header.is_freed ? block_data_size : fields.u16(8);
    if (!header.is_freed && (fields.u32(4) != block_data_size || header.used == 0 || header.used > block_data_size))
        return std::nullopt;
    return header;
}

std::optional<Record> read_record(Bytes bytes) {
    constexpr std::uint32_t freed_header_size = 20;
    constexpr std::size_t fewest_fields = 4;
    const FieldReader fields(bytes, ByteOrder::little);
    const std::uint32_t size = fields.u32(4);
    if (size > longest_record || !is_address(fields.u32(0))) return std::nullopt;
    Record record{.address = fields.u32(0), .is_freed = fields.u32(8) == size + freed_header_size};
    record.length = size + (record.is_freed ? freed_header_size : record_header_size);
    if (!fields.has(0, record.length)) return std::nullopt;
    bytes = bytes.first(record.length);
    const std::size_t in_order = entries_in_order(FieldReader(bytes, ByteOrder::little), record.is_freed);
    if (!record.is_freed) {
        const std::size_t count = fields.u8(10);
        return count >= fewest_fields && count <= in_order ? with_fields(record, bytes, count) : std::nullopt;
    }
    // A freed record has lost its count, and the first bytes of its data may pass for entries.
    for (std::size_t count = in_order; count >= fewest_fields && count + 3 > in_order; --count) {
        if (std::optional<Record> read = with_fields(record, bytes, count)) return read;
    }
    return std::nullopt;
}

FileHeader read_header(Bytes bytes) {
    const FieldReader fields(bytes, ByteOrder::little);
    FileHeader header{static_cast<std::uint32_t>(bytes.size()), fields.u32(0xC4), fields.u32(0xE4)};
    const Bytes description = slice(bytes, header_size);
    const std::string_view field = as_text(slice(description, 0x105, 0x100));
    const std::string_view name = field.substr(0, field.find('\0'));
    const bool is_there = FieldReader(description, ByteOrder::little).u32(0) == 1 && name.size() < field.size();
    if (is_there && !name.empty() && std::ranges::none_of(name, is_binary)) header.folder = to_utf8(name);
    // Otherwise the file's first fragment may have ended anywhere.
    if (!is_there) header.length = std::min<std::uint32_t>(header.length, sector_size);
    return header;
}

}  // namespace mailcarve::dbx
