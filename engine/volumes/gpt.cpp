// libtsk checks neither of a GPT's checksums, and tells neither which copy it read nor the partitions' types.
#include <libdeflate.h>

#include "engine/base/hash.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/volumes/partition_tables.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t smallest_header = 92;
constexpr std::uint64_t smallest_entry = 128;
constexpr std::uint64_t largest_list = mebibyte;

/// Types that hold no file system, in the order of their bytes on the disk.
constexpr std::string_view reserved_types[] = {
    "6dfd5706aba4c44384e50933c84b4f4f",  // Linux swap
    "4861682149646f6e744e656564454649",  // BIOS boot
    "16e3c9e35c0bb84d817df92df00215ae",  // Microsoft reserved
    "aac808588f7ee04285d2e1e90434cfb3",  // Windows' metadata of dynamic disks
    "9d6bbd83417fdc11be0b001560b84f0f",  // FreeBSD boot
    "b57c6e51cf6ed6118ff800022d09712b",  // FreeBSD swap
};

struct GptCopy {
    PartitionTable table;
    std::uint64_t other_copy = 0;
    bool is_sound = false;
};

std::uint32_t crc_of(Bytes bytes) { return libdeflate_crc32(0, bytes.data(), bytes.size()); }

std::vector<Partition> parse_entries(Bytes list, std::uint64_t entry_size, std::uint64_t sector) {
    std::vector<Partition> partitions;
    for (; list.size() >= entry_size; list = list.subspan(entry_size)) {
        const FieldReader entry(list, ByteOrder::little);
        const std::uint64_t first = entry.u64(32), last = entry.u64(40);
        if ((entry.u64(0) == 0 && entry.u64(8) == 0) || first == 0 || last < first || last >= largest_disk / sector) {
            continue;
        }
        std::string name = from_utf16le(slice(list, 56, 72));
        name.resize(std::min(name.size(), name.find('\0')));
        partitions.push_back({run_between(first * sector, (last + 1) * sector), name.empty() ? "partition" : name,
                              std::ranges::count(reserved_types, to_hex(list.first(16))) > 0});
    }
    return partitions;
}

std::optional<GptCopy> read_copy(const ByteSource& disk, std::uint64_t offset, std::uint64_t sector) {
    Buffer header = disk.read({offset, sector});
    const FieldReader fields(header, ByteOrder::little);
    // A header states its own place. So that of a disk image at the end of this disk does not pass.
    if (header.size() < smallest_header || !as_text(header).starts_with("EFI PART") ||
        fields.u64(24) != offset / sector) {
        return std::nullopt;
    }
    const std::uint64_t entry_size = fields.u32(84);
    const std::uint64_t list_size = entry_size * fields.u32(80);
    if (entry_size < smallest_entry || fields.u64(72) > disk.size() / sector) return std::nullopt;
    const Buffer list = disk.read({fields.u64(72) * sector, std::min(list_size, largest_list)});

    const std::uint32_t stated_crc = fields.u32(16);
    std::fill_n(&header[16], 4, 0);
    const bool header_is_sound =
        fields.u32(12) >= smallest_header && crc_of(slice(header, 0, fields.u32(12))) == stated_crc;
    GptCopy copy{.table = {parse_entries(list, entry_size, sector)},
                 .is_sound = header_is_sound && crc_of(list) == fields.u32(88)};
    if (header_is_sound && fields.u64(32) < largest_disk / sector) {
        copy.other_copy = fields.u64(32) * sector;
        copy.table.stated_size = std::max(offset, copy.other_copy) + sector;
    }
    return copy;
}

}  // namespace

PartitionTable read_gpt(const ByteSource& disk, std::uint64_t protected_size) {
    std::optional<GptCopy> damaged;
    for (const std::uint64_t sector : {sector_size, large_sector}) {
        std::optional<GptCopy> first = read_copy(disk, sector, sector);
        if (first && first->is_sound) return std::move(first->table);
        // An image may be longer than the disk that it was made of.
        for (const std::uint64_t end : {first ? first->other_copy + sector : 0, disk.size() / sector * sector,
                                        protected_size / sector_size * sector}) {
            std::optional<GptCopy> backup = end > 2 * sector ? read_copy(disk, end - sector, sector) : std::nullopt;
            if (!backup || !backup->is_sound) continue;
            backup->table.warnings.push_back("its GPT is wiped or damaged, so the backup at offset " +
                                             std::to_string(end - sector) + " is used");
            return std::move(backup->table);
        }
        if (!damaged) damaged = std::move(first);
    }
    if (!damaged) return {};
    damaged->table.warnings.emplace_back("its GPT fails its checksum and has no sound backup, so it may be wrong");
    return std::move(damaged->table);
}

}  // namespace mailcarve
