#pragma once

#include "engine/volumes/partition_tables.hpp"

namespace mailcarve {

/// Builds a layout from the start of a disk to its end, and notes what it could not read.
class DiskMapper {
public:
    explicit DiskMapper(const ByteSource& disk) : disk_(disk) {}

    /// Adds the partitions, and the gaps around them.
    void add_table(const PartitionTable& table);
    /// Adds the volume. False if nothing in it is known; nothing is then said of it either.
    bool add_volume(const Partition& partition);
    DiskLayout finish() &&;

private:
    void add_gap(Run extent, std::string_view description);
    void add_file_system(const ByteSource& source, const Partition& partition, const Probe& claims);
    void check_size(const Partition& partition, const Probe& claims);
    void note_unknown(const Partition& partition);

    const ByteSource& disk_;
    DiskLayout layout_;
    std::uint64_t stated_size_ = 0;
};

/// The row for bytes that look random.
Unread random_volume(Run extent);

/// Says in every way that the disk has only `present` of its `stated` bytes.
void note_truncation(DiskLayout& layout, std::uint64_t present, std::uint64_t stated);

}  // namespace mailcarve
