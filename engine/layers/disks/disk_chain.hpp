#pragma once

#include "engine/layers/disks/disk_formats.hpp"
#include "engine/layers/unpacker.hpp"

// A virtual disk, with its extents and the disks that it holds the changes to.
namespace mailcarve {

struct DiskFile {
    std::string path;  ///< from the folder of the first
    std::shared_ptr<const ByteSource> bytes;
    bool is_a_disk = false;  ///< and not just an extent of one
};

struct ChainedDisk {
    std::string format;  ///< "qcow2", "vhd", "vhdx", "vmdk" or "raw"
    std::uint32_t file = 0;
    DiskHeader header;
    std::vector<std::optional<std::uint32_t>> extent_files;  ///< none for one that has no file, or has lost it
};

struct DiskChain {
    std::vector<DiskFile> files;
    std::vector<ChainedDisk> disks;  ///< each is followed by its parent
    std::vector<std::string> gaps;   ///< what is not there, in words: "its parent disk base.vhd is missing"
    bool lacks_parent = false;

    std::uint64_t size() const { return disks.front().header.size; }
};

/// Reads only headers. Throws Error with the cause if the first file cannot be read.
DiskChain find_disk_chain(std::string_view format, DiskFile first, const OpenBeside& open);

/// Reads the tables. `lost` is what could not be read of the chain's files, joined. Throws Error with the cause.
DiskPieces map_disk_chain(const DiskChain& chain, const RunSet& lost);

/// A source that someone else owns.
inline std::shared_ptr<const ByteSource> borrowed(const ByteSource& source) {
    return {std::shared_ptr<const ByteSource>(), &source};
}

/// Each of the files that are joined in Packed::bytes.
std::vector<DiskFile> files_in(const Packed& packed);

}  // namespace mailcarve
