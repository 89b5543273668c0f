#include "engine/volumes/filesystems/fat_directory.hpp"

#include <array>

#include "engine/base/text.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

constexpr std::uint8_t deleted_mark = 0xE5;
constexpr std::uint8_t long_name_attributes = 0x0F;
constexpr std::uint8_t label_attribute = 0x08;
constexpr std::uint8_t folder_attribute = 0x10;
constexpr std::uint8_t undefined_attribute = 0x80;
constexpr std::size_t most_long_name_parts = 20;
constexpr std::size_t long_name_part_size = 26;

/// Files of one folder often share their times, and writing one out is the slowest step of reading an entry.
class TimeText {
public:
    const std::optional<std::string>& operator()(std::uint16_t date, std::uint16_t time, int extra_seconds = 0) {
        const std::uint64_t key = std::uint64_t{date} << 32 | std::uint64_t{time} << 16 | extra_seconds;
        if (key != key_) {
            const auto clock = clock_seconds(1980 + (date >> 9), date >> 5 & 15, date & 31, time >> 11, time >> 5 & 63,
                                             2 * (time & 31) + extra_seconds);
            text_ = clock ? std::optional(to_iso({*clock})) : std::nullopt;
            key_ = key;
        }
        return text_;
    }

private:
    std::uint64_t key_ = 0;
    std::optional<std::string> text_;
};

std::string short_name(Bytes entry) {
    const auto part = [&](std::size_t at, std::size_t length, std::uint8_t lower_case_flag) {
        std::string_view text = as_text(entry.subspan(at, length));
        while (text.ends_with(' ')) text.remove_suffix(1);
        return (entry[12] & lower_case_flag) != 0 ? lowered(text) : std::string(text);
    };
    std::string name = part(0, 8, 0x08);
    if (entry[0] == deleted_mark) name[0] = '_';
    if (entry[0] == 0x05) name[0] = static_cast<char>(deleted_mark);
    if (const std::string extension = part(8, 3, 0x10); !extension.empty()) name += "." + extension;
    return is_ascii(name) ? name : to_utf8(name, "cp437");
}

std::uint8_t name_checksum(Bytes entry, std::uint8_t first_byte) {
    std::uint8_t sum = first_byte;
    for (const std::uint8_t byte : entry.subspan(1, 10)) sum = static_cast<std::uint8_t>((sum << 7 | sum >> 1) + byte);
    return sum;
}

/// Deleting overwrites the short name's first byte, so the checksum is tried with the long name's initial instead.
bool belongs_to_deleted(Bytes entry, std::string_view name, std::uint8_t checksum) {
    const std::size_t at = name.find_first_not_of(". ");
    if (at == name.npos) return false;
    const char initial = name[at];
    if (!is_letter(initial) && !is_digit(initial)) return true;
    return name_checksum(entry, is_letter(initial) ? initial & ~0x20 : initial) == checksum;
}

/// Its parts precede the short entry, last part first. Empty if there is none.
std::string long_name(Bytes directory, std::size_t position) {
    const Bytes entry = directory.subspan(position, fat_entry_size);
    const bool deleted = entry[0] == deleted_mark;
    std::uint8_t checksum = name_checksum(entry, entry[0]);
    std::array<std::uint8_t, most_long_name_parts * long_name_part_size> units;
    std::size_t length = 0;
    for (std::size_t number = 1; number <= std::min(most_long_name_parts, position / fat_entry_size); ++number) {
        const Bytes part = directory.subspan(position - number * fat_entry_size, fat_entry_size);
        if (deleted && number == 1) checksum = part[13];
        const bool in_sequence = deleted ? part[0] == deleted_mark : (part[0] & ~0x40U) == number;
        if (part[11] != long_name_attributes || part[13] != checksum || !in_sequence) break;
        for (const Bytes piece : {part.subspan(1, 10), part.subspan(14, 12), part.subspan(28, 4)}) {
            std::ranges::copy(piece, &units[length]);
            length += piece.size();
        }
    }
    std::size_t end = 0;
    while (end < length && (units[end] != 0 || units[end + 1] != 0)) end += 2;
    std::string name = from_utf16le(Bytes(units).first(end));
    return deleted && !belongs_to_deleted(entry, name, checksum) ? std::string() : name;
}

bool names_a_file(Bytes entry) {
    return (entry[11] & (label_attribute | undefined_attribute)) == 0 && entry[0] != '.' && entry[0] != ' ' &&
           std::ranges::none_of(entry.subspan(1, 10), [](std::uint8_t byte) { return byte < ' '; });
}

}  // namespace

std::vector<FatEntry> parse_fat_directory(Bytes directory, bool is_fat32) {
    std::vector<FatEntry> entries;
    entries.reserve(directory.size() / fat_entry_size);
    TimeText modified;
    TimeText accessed;
    TimeText created;
    bool past_end = false;
    for (std::size_t at = 0; at + fat_entry_size <= directory.size(); at += fat_entry_size) {
        const Bytes entry = directory.subspan(at, fat_entry_size);
        past_end = past_end || entry[0] == 0;
        if (entry[0] == 0 || !names_a_file(entry)) continue;
        const FieldReader fields(entry, ByteOrder::little);
        std::string name = long_name(directory, at);
        entries.push_back({
            .name = name.empty() ? short_name(entry) : std::move(name),
            .position = at,
            .first_cluster = (is_fat32 ? std::uint32_t{fields.u16(20)} << 16 : 0) | fields.u16(26),
            .size = fields.u32(28),
            .is_folder = (entry[11] & folder_attribute) != 0,
            .deleted = past_end || entry[0] == deleted_mark,
            .times = {.modified = modified(fields.u16(24), fields.u16(22)),
                      .accessed = accessed(fields.u16(18), 0),
                      .created = created(fields.u16(16), fields.u16(14), entry[13] / 100)},
        });
    }
    return entries;
}

}  // namespace mailcarve
