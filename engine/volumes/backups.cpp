#include "engine/volumes/backups.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t sector_sizes[] = {sector_size, large_sector};
constexpr std::uint64_t fat32_copy_sector = 6;
constexpr std::uint64_t exfat_boot_sectors = 12;
constexpr std::uint64_t superblock = kibibyte;
constexpr std::uint64_t largest_descriptor_table = 64 * mebibyte;

/// `copy` and `home` count from the volume's start.
std::optional<Backup> backup_at(const ByteSource& disk, Run extent, Run copy, std::uint64_t home, DiskKind kind) {
    if (copy.offset >= extent.length || copy.end() > extent.length) return std::nullopt;
    Buffer bytes = disk.read({extent.offset + copy.offset, copy.length});
    Buffer start(std::max(home + copy.length, large_sector));
    std::ranges::copy(bytes, &start[home]);
    const Probe claims = probe(MemorySource(start), {0, start.size()});
    if (claims.kind != kind || bytes == disk.read({extent.offset + home, copy.length})) return std::nullopt;
    const std::string_view name = kind == DiskKind::ext        ? "superblock"
                                  : kind == DiskKind::hfs_plus ? "volume header"
                                                               : "boot sector";
    return Backup{claims, name, extent.offset + copy.offset, {{extent.offset + home, std::move(bytes)}}};
}

FieldReader fields_of(const Backup& backup) { return {backup.patches.front().bytes, ByteOrder::little}; }

std::optional<Backup> find_boot_sector(const ByteSource& disk, Run extent) {
    for (const std::uint64_t sector : sector_sizes) {
        auto found = backup_at(disk, extent, {fat32_copy_sector * sector, sector}, 0, DiskKind::fat);
        if (found && fields_of(*found).u16(11) == sector && fields_of(*found).u16(22) == 0 &&
            fields_of(*found).u16(50) == fat32_copy_sector) {
            return found;
        }
        found = backup_at(disk, extent, {exfat_boot_sectors * sector, exfat_boot_sectors * sector}, 0, DiskKind::exfat);
        if (found && std::uint64_t{1} << fields_of(*found).u8(108) == sector) return found;
        // The last sector of a disk may be that of its last partition, so the size must agree.
        const std::uint64_t last = extent.length / sector * sector - sector;
        found = backup_at(disk, extent, {last, sector}, 0, DiskKind::ntfs);
        if (found && found->claims.stated_size == last) return found;
    }
    return std::nullopt;
}

std::optional<Backup> find_volume_header(const ByteSource& disk, Run extent) {
    auto found = backup_at(disk, extent, {extent.length - kibibyte, sector_size}, superblock, DiskKind::hfs_plus);
    if (!found || found->claims.stated_size > extent.length) return std::nullopt;
    const std::uint64_t block = FieldReader(found->patches.front().bytes, ByteOrder::big).u32(40);
    return extent.length - found->claims.stated_size < block ? std::move(found) : std::nullopt;
}

/// The copies of the group descriptors date from when the volume was made, so only lost ones are replaced.
void mend_descriptors(const ByteSource& disk, Run extent, std::uint64_t block, Backup& backup) {
    constexpr std::uint32_t wide_descriptors_feature = 0x80;
    constexpr std::size_t places_size = 12;  ///< where the group's bitmaps and inodes lie, which never changes
    const FieldReader super = fields_of(backup);
    const std::uint64_t size = (super.u32(96) & wide_descriptors_feature) != 0 ? super.u16(254) : 32;
    const std::uint64_t groups = (backup.claims.stated_size / block - super.u32(20) + 8 * block - 1) / (8 * block);
    if (size < places_size || groups > largest_descriptor_table / size) return;
    const std::uint64_t home = extent.offset + std::max(block, 2 * superblock);
    const Buffer copies = disk.read({backup.offset + block, groups * size});
    Buffer table = disk.read({home, copies.size()});
    for (std::size_t at = 0; at < table.size(); at += size) {
        if (std::ranges::equal(slice(table, at, places_size), slice(copies, at, places_size))) continue;
        std::ranges::copy(slice(copies, at, size), &table[at]);
    }
    backup.patches.push_back({home, std::move(table)});
}

/// A group has as many blocks as one block has bits, unless its maker was told otherwise.
std::optional<Backup> find_superblock(const ByteSource& disk, Run extent) {
    for (const std::uint64_t group : {1, 3, 5, 7}) {
        for (const std::uint64_t block : {4 * kibibyte, kibibyte, 2 * kibibyte}) {
            const std::uint64_t start = group * 8 * block * block + (block == kibibyte ? block : 0);
            auto found = backup_at(disk, extent, {start, kibibyte}, superblock, DiskKind::ext);
            if (!found) continue;
            const FieldReader super = fields_of(*found);
            if (super.u16(90) != group || kibibyte << super.u32(24) != block || super.u32(32) != 8 * block) continue;
            mend_descriptors(disk, extent, block, *found);
            return found;
        }
    }
    return std::nullopt;
}

}  // namespace

std::optional<Backup> find_backup(const ByteSource& disk, Run extent) {
    if (extent.length < 64 * kibibyte) return std::nullopt;
    for (const auto find : {find_boot_sector, find_volume_header, find_superblock}) {
        if (auto found = find(disk, extent)) return found;
    }
    return std::nullopt;
}

void MendedDisk::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    disk_.read_into(offset, out);
    for (const auto& [start, bytes] : backup_.patches) {
        const Run shared = intersection({start, bytes.size()}, {offset, out.size()});
        if (shared.length == 0) continue;
        std::ranges::copy(slice(bytes, shared.offset - start, shared.length), &out[shared.offset - offset]);
    }
}

}  // namespace mailcarve
