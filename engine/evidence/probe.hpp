#pragma once

#include <optional>

#include "engine/base/source.hpp"

namespace mailcarve {

constexpr std::uint64_t large_sector = 4096;

/// Bytes by which a format is known.
struct Magic {
    std::size_t offset = 0;
    std::string_view bytes;
    std::string_view name;
};

std::optional<std::string_view> name_by_magic(Bytes head, std::span<const Magic> known);

enum class DiskKind : std::uint8_t { none, partition_table, fat, exfat, ntfs, ext, hfs_plus, unsupported };

/// What the first sectors of a disk or volume claim.
struct Probe {
    DiskKind kind = DiskKind::none;
    std::string_view name;          ///< for warnings: "NTFS"
    std::uint64_t stated_size = 0;  ///< 0 where the first sectors do not say
    bool may_have_table = false;    ///< a stale boot sector can share its sector with a partition table
};

/// Costs one small read.
Probe probe(const ByteSource& source, Run extent);

}  // namespace mailcarve
