#pragma once

#include "engine/layers/recognisers.hpp"

namespace mailcarve {

constexpr std::uint64_t large_sector = 4096;
/// No stated size counts for more, so that sums of them cannot overflow.
constexpr std::uint64_t largest_disk = std::uint64_t{1} << 60;

enum class DiskKind : std::uint8_t { none, partition_table, fat, exfat, ntfs, ext, hfs_plus, apfs, unsupported };

constexpr bool is_volume(DiskKind kind) { return kind != DiskKind::none && kind != DiskKind::partition_table; }
constexpr bool is_readable(DiskKind kind) { return is_volume(kind) && kind != DiskKind::unsupported; }
constexpr bool is_volume(const Recogniser& known) {
    return known.family == Family::volume || known.family == Family::encrypted_volume;
}

/// The four entries in a disk's first sector, with sectors taken for 512 bytes.
struct DosEntries {
    std::uint64_t end = 0;             ///< of the last partition, or 0
    std::uint64_t protected_size = 0;  ///< where the entry ends that stands for a GPT, or 0
};

/// What the first sectors of a disk or volume claim.
struct Probe {
    DiskKind kind = DiskKind::none;
    std::string_view name;          ///< of a file system that is read, for warnings: "NTFS"
    std::uint64_t stated_size = 0;  ///< 0 where the first sectors do not say
    bool may_have_table = false;    ///< a stale boot sector can share its sector with a partition table
    DosEntries dos;
};

/// Costs one small read.
Probe probe(const ByteSource& source, Run extent);

}  // namespace mailcarve
