#pragma once

#include "engine/isolation/wire.hpp"
#include "engine/volumes/volume_map.hpp"

// Lets the results of a file system's reader leave its child process.
namespace mailcarve::wire {

inline auto fields_of(Tag, FileTimes& t) { return std::tie(t.modified, t.accessed, t.changed, t.created); }
inline auto fields_of(Tag, Unread& row) { return std::tie(row.path, row.run, row.kind, row.reason); }
inline auto fields_of(Tag, FileInfo& f) { return std::tie(f.path, f.inode, f.size, f.deleted, f.times); }
inline auto fields_of(Tag, FileEntry& f) { return std::tie(f.info, f.extents, f.resident, f.compression_unit); }
inline auto fields_of(Tag, VolumeInfo& v) { return std::tie(v.extent, v.description, v.file_system, v.geometry); }
inline auto fields_of(Tag, Volume& v) { return std::tie(v.info, v.files, v.unallocated, v.slack); }
inline auto fields_of(Tag, VolumeMap& map) { return std::tie(map.volume, map.warnings, map.unread); }

}  // namespace mailcarve::wire

// Decoding throws Error if the bytes are cut short or impossible.
namespace mailcarve {

Buffer encode(VolumeMap map);
Buffer encode(std::vector<VolumeInfo> partitions);
VolumeMap decode_volume_map(Bytes bytes);
std::vector<VolumeInfo> decode_partitions(Bytes bytes);

}  // namespace mailcarve
