#include "carvers/netscape/layout.hpp"

namespace mailcarve::netscape {
namespace {

constexpr std::uint32_t read_bit = 0x1, replied_bit = 0x2, expunged_bit = 0x400, forwarded_bit = 0x1000;
constexpr std::uint32_t imap_deleted_bit = 0x200000;
constexpr unsigned lowest_priority = 2, highest_priority = 6;
constexpr std::uint8_t record_tag = 1, node_tag = 2;
constexpr std::uint32_t shortest_message = 16;

constexpr FlagName flag_names[] = {{replied_bit, "replied"},
                                   {0x4, "marked"},
                                   {0x8, "has-replies"},
                                   {0x80, "offline"},
                                   {0x100, "watched"},
                                   {expunged_bit, "expunged"},
                                   {0x800, "re"},
                                   {forwarded_bit, "forwarded"},
                                   {0x2000, "ignored"},
                                   {0x100000, "partial"},
                                   {imap_deleted_bit, "imap-deleted"},
                                   {0x10000000, "attachment"}};

}  // namespace

bool starts_with_magic(Bytes bytes) {
    const std::uint32_t first = FieldReader(bytes, ByteOrder::big).u32(0);
    return first == magic || first == early_magic;
}

bool starts_object(Bytes bytes) {
    return bytes.size() >= 6 && bytes[5] == 1 && (bytes[0] & 0xAF) == 0x80 && bytes[1] != 0 &&
           FieldReader(bytes, ByteOrder::big).u32(2) == 1;
}

bool starts_node(Bytes bytes) {
    if (!starts_object(bytes) || bytes[1] != node_tag) return false;
    const unsigned count = FieldReader(bytes, ByteOrder::big).u16(node::count);
    return count >= 1 && count <= node::most_entries;
}

bool is_possible_record(Bytes bytes) {
    const FieldReader fields(bytes, ByteOrder::big);
    const std::uint64_t length = fields.u32(record::length);
    return length >= shortest_message && fields.u32(record::offset) + length <= mailbox_limit;
}

bool looks_like_record(Bytes bytes) {
    if (!starts_object(bytes) || bytes[1] != record_tag || !is_possible_record(bytes)) return false;
    // A short string is an object too, and the next object then starts within what would be the record.
    for (std::uint64_t at = object_alignment; at < record::size; at += object_alignment) {
        if (starts_object(slice(bytes, at))) return false;
    }
    return bytes[record::priority] <= highest_priority;
}

IndexRecord decode_record(Bytes bytes, std::uint64_t at) {
    const FieldReader fields(bytes, ByteOrder::big);
    const std::uint32_t flags = fields.u32(record::flags);
    const unsigned priority = fields.u8(record::priority);
    IndexRecord result{.at = {at, record::size},
                       .deleted = (flags & (expunged_bit | imap_deleted_bit)) != 0,
                       .sound = priority <= highest_priority};
    IndexEntry& entry = result.entry;
    entry.mailbox_offset = fields.u32(record::offset);
    entry.length = fields.u32(record::length);
    entry.status = status_of(flags);
    entry.read = (flags & read_bit) != 0;
    if (priority >= lowest_priority && priority <= highest_priority) {
        entry.priority = static_cast<Priority>(highest_priority - priority);
    }
    name_flags(flags, flag_names, entry.properties);
    return result;
}

const char* status_of(std::uint32_t flags) {
    if (flags & replied_bit) return "replied";
    if (flags & forwarded_bit) return "forwarded";
    return flags & read_bit ? "read" : "unread";
}

void name_flags(std::uint32_t flags, std::span<const FlagName> names, Properties& properties) {
    for (const FlagName& flag : names) {
        if (!(flags & flag.bit)) continue;
        std::string& list = properties["flags"];
        list.append(list.empty() ? "" : ",").append(flag.name);
    }
}

}  // namespace mailcarve::netscape
