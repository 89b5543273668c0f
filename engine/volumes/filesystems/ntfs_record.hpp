#pragma once

#include "engine/volumes/layout.hpp"

namespace mailcarve {

struct NtfsReference {
    std::uint64_t record = 0;
    std::uint16_t sequence = 0;
};

struct NtfsName {
    std::string text;
    NtfsReference parent;
    bool is_short = false;  ///< the 8.3 twin of a long name
};

/// A $DATA attribute. A stream with a long list of runs has several, in several records.
struct NtfsData {
    std::string name;
    bool resident = false;
    bool encrypted = false;
    Run covers;  ///< the part of the stream that its runs describe; the fields below count only if that starts at 0
    std::uint64_t size = 0;
    std::uint64_t initialised = 0;
    std::uint32_t compression_unit = 0;
    std::vector<Extent> extents;
};

/// An entry of the master file table.
struct NtfsRecord {
    std::uint16_t sequence = 0;
    bool in_use = false;
    bool is_folder = false;
    bool damaged = false;
    std::optional<NtfsReference> base;  ///< set if it only holds what another record had no room for
    FileTimes times;
    std::vector<NtfsName> names;
    std::vector<NtfsData> data;
};

struct NtfsClusters {
    std::uint64_t origin = 0;  ///< where the volume starts
    std::uint64_t size = 0;
    std::uint64_t count = 0;
};

/// `stored` is the record as it lies on the disk, at `place`. Gives nothing for what is no record.
std::optional<NtfsRecord> parse_ntfs_record(Bytes stored, std::span<const Run> place, const NtfsClusters& clusters);

/// Of a count of 100 ns since 1601, in ISO 8601. None for 0.
std::optional<std::string> ntfs_time_text(std::uint64_t ticks);

}  // namespace mailcarve
