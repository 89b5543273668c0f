#include "engine/volumes/probe.hpp"

#include <bit>

namespace mailcarve {
namespace {

using namespace std::string_view_literals;

constexpr std::uint64_t superblock = 1024;

constexpr std::uint32_t wide_ext_feature = 0x80;
constexpr std::uint8_t protective_type = 0xEE;

std::uint64_t size_of(std::uint64_t count, std::uint64_t unit) {
    return unit == 0 ? 0 : std::min(count, largest_disk / unit) * unit;
}

bool has_at(Bytes head, std::size_t offset, std::string_view magic) {
    return as_text(slice(head, offset)).starts_with(magic);
}

bool is_sector_size(std::uint64_t size) {
    return std::has_single_bit(size) && size >= sector_size && size <= large_sector;
}

/// FAT has no magic, so its boot sector is known by fields that make sense.
bool is_fat_boot_sector(const FieldReader& boot) {
    return is_sector_size(boot.u16(11)) && std::has_single_bit(boot.u8(13)) && boot.u16(14) > 0 && boot.u8(16) >= 1 &&
           boot.u8(16) <= 4 && boot.u8(21) >= 0xF0;
}

Probe probe_file_system(Bytes head) {
    const FieldReader little(head, ByteOrder::little);
    const FieldReader big(head, ByteOrder::big);
    if (has_at(head, 3, "NTFS    ") && is_sector_size(little.u16(11))) {
        return {DiskKind::ntfs, "NTFS", size_of(little.u64(40), little.u16(11))};
    }
    if (has_at(head, 3, "EXFAT   \0"sv) && little.u8(108) <= 12) {
        return {DiskKind::exfat, "exFAT", size_of(little.u64(72), std::uint64_t{1} << little.u8(108))};
    }
    if (is_fat_boot_sector(little)) {
        const std::uint64_t sectors = little.u16(19) != 0 ? little.u16(19) : little.u32(32);
        return {DiskKind::fat, "FAT", sectors * little.u16(11)};
    }
    if (little.u16(superblock + 56) == 0xEF53 && little.u32(superblock + 24) <= 6) {
        const std::uint64_t high =
            (little.u32(superblock + 96) & wide_ext_feature) != 0 ? little.u32(superblock + 336) : 0;
        const std::uint64_t blocks = high << 32 | little.u32(superblock + 4);
        return {DiskKind::ext, "ext", size_of(blocks, kibibyte << little.u32(superblock + 24))};
    }
    if (has_at(head, superblock, "H+\0\4"sv) || has_at(head, superblock, "HX\0\5"sv)) {
        return {DiskKind::hfs_plus, "HFS+", size_of(big.u32(superblock + 44), big.u32(superblock + 40))};
    }
    if (has_at(head, superblock, "BD") && big.u32(superblock + 20) > 0 && big.u32(superblock + 20) % sector_size == 0) {
        if (has_at(head, superblock + 124, "H+")) return {DiskKind::hfs_plus, "HFS+"};
    }
    return {};
}

DosEntries read_dos_entries(const FieldReader& sector) {
    DosEntries entries;
    for (std::size_t entry = 446; entry < 510; entry += 16) {
        if ((sector.u8(entry) & 0x7F) != 0) return {};
        if (sector.u8(entry + 4) == 0 || sector.u32(entry + 8) == 0) continue;
        std::uint64_t& end = sector.u8(entry + 4) == protective_type ? entries.protected_size : entries.end;
        end = std::max(end, (std::uint64_t{sector.u32(entry + 8)} + sector.u32(entry + 12)) * sector_size);
    }
    return entries;
}

}  // namespace

Probe probe(const ByteSource& source, Run extent) {
    if (extent.length < 2 * sector_size) return {};
    const Buffer head = source.read({extent.offset, std::min(extent.length, large_sector + sector_size)});
    const FieldReader little(head, ByteOrder::little);
    const bool boot_signature = little.u16(510) == 0xAA55;
    const DosEntries dos = boot_signature ? read_dos_entries(little) : DosEntries();
    const bool other_table = has_at(head, sector_size, "EFI PART\0"sv) || has_at(head, large_sector, "EFI PART\0"sv) ||
                             has_at(head, sector_size, "PM\0\0"sv) || little.u32(sector_size) == 0x82564557 ||
                             (has_at(head, 0, "ER") && has_at(head, 2048, "PM\0\0"sv));

    Probe found = probe_file_system(head);
    // BitLocker's first sector passes for FAT's. A magic further in may be left from an earlier format.
    const Recogniser* known = recognise(MemorySource(head), {0, head.size()});
    if (known != nullptr && is_volume(*known) && (found.kind == DiskKind::none || known->offset < superblock)) {
        found = known->kind == "apfs" ? Probe{DiskKind::apfs, "APFS", size_of(little.u64(40), little.u32(36))}
                                      : Probe{DiskKind::unsupported};
    }
    if (found.kind == DiskKind::none && (boot_signature || other_table)) {
        return {DiskKind::partition_table, "partition table", other_table ? 0 : dos.end, true, dos};
    }
    found.may_have_table = dos.end > 0 || dos.protected_size > 0 || other_table;
    found.dos = dos;
    return found;
}

}  // namespace mailcarve
