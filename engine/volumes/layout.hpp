#pragma once

#include "engine/base/unread.hpp"
#include "engine/images/evidence.hpp"

// Partitions, files and allocation, as plain values. Every offset counts from the start of the evidence.
namespace mailcarve {

/// Clusters start at `origin + n * size`.
struct Geometry {
    std::uint64_t size = sector_size;
    std::uint64_t origin = 0;  ///< less than `size`

    std::uint64_t phase(std::uint64_t offset) const { return (offset + size - origin) % size; }
    std::uint64_t next_boundary(std::uint64_t offset) const { return offset + size - phase(offset); }
    bool operator==(const Geometry&) const = default;
};

/// Part of a file: `length` bytes at `file_offset` are stored in `stored`. Parts in no extent read as zeros.
struct Extent {
    std::uint64_t file_offset = 0;
    Run stored;

    Run in_file() const { return {file_offset, stored.length}; }
    bool operator==(const Extent&) const = default;
};

struct FileEntry {
    FileInfo info;
    /// Rising, and cut to the file's size. Resident NTFS data has extents too: they lead into the file record, and
    /// fetch the last two bytes of each sector from its fix-up array. A deleted file keeps only the extents that its
    /// record states and that no live file has taken since; on FAT, where the rest is a guess, its first cluster.
    std::vector<Extent> extents;
    bool resident = false;
    /// For NTFS compression, the size of a unit; else 0. A unit whose extents do not fill it is LZNT1-compressed.
    /// Such a file's extents are cut to the end of its last unit, not to its size.
    std::uint32_t compression_unit = 0;
};

/// A partition, a gap between partitions, the space past a file system's end, or the whole of a disk with no table.
struct VolumeInfo {
    Run extent;
    std::string description;                 ///< "DOS FAT32 (0x0c)", "unpartitioned space"
    std::optional<std::string> file_system;  ///< "fat32", "ntfs"; none where it is unknown or broken
    std::optional<Geometry> geometry;

    bool operator==(const VolumeInfo&) const = default;
};

struct Volume {
    VolumeInfo info;
    /// Regular files and named streams, live and deleted, sorted by path; each once, however many links it has.
    /// The file system's own tables ($MFT, $LogFile, the FAT, the journal) are not files.
    std::vector<FileEntry> files;
    RunSet unallocated;
    RunSet slack;  ///< from each live file's end to the end of its last cluster
};

struct DiskLayout {
    std::vector<Volume> volumes;  ///< rising; together they cover the evidence exactly once
    std::vector<std::string> warnings;
    std::vector<Unread> unread;
    bool is_disk = false;    ///< a partition table or a file system was recognised
    bool truncated = false;  ///< it ends before its table or file system does; `unread` then has a `truncated` row
};

/// Never fails on account of the evidence: what cannot be understood is a volume with no file system.
DiskLayout map_disk(const Evidence& evidence);
/// The same for a disk inside other evidence. `is_disk_image` says that it came out of a container for disks.
DiskLayout map_disk(const ByteSource& disk, bool is_disk_image);

/// Whether the warnings that a case keeps tell of a truncated image. Older cases say it in no other way.
bool warns_of_truncation(std::span<const std::string> warnings);

/// The whole evidence as one volume with no file system.
DiskLayout raw_layout(const ByteSource& evidence);

}  // namespace mailcarve
