#pragma once

#include "engine/volumes/layout.hpp"
#include "engine/volumes/probe.hpp"

// Which partitions a disk has, where its tables may be damaged, lost or at odds with each other.
namespace mailcarve {

struct Partition {
    Run extent;
    std::string description;
    bool is_reserved = false;  ///< of a type that has no file system: swap, boot code, a driver
    bool is_stale = false;     ///< listed only by a table that is no longer in use
};

struct PartitionTable {
    std::vector<Partition> partitions;
    std::uint64_t stated_size = 0;  ///< the least that the disk should have
    std::vector<std::string> warnings;
    std::vector<Unread> unread;
    std::string failure;  ///< why there are no partitions, if there seems to be a table
};

/// The partitions are rising, within the disk and without overlaps. `start` is the probe of the whole disk.
PartitionTable read_partition_tables(const ByteSource& disk, const Probe& start);

/// For a disk without a table: the volumes that lie where partitioning programs put them.
PartitionTable find_lost_partitions(const ByteSource& disk);

/// The partitions as the GPT states them, or as its backup does. `protected_size` is the disk's size as its
/// protective entry gives it, or 0.
PartitionTable read_gpt(const ByteSource& disk, std::uint64_t protected_size);

/// The words for something that the image's end cuts short. Cases keep them, and reports go by their ending.
std::string shortfall(std::uint64_t stated, std::uint64_t present);
constexpr std::string_view truncation_words = "the image may be truncated";

}  // namespace mailcarve
