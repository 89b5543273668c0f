#pragma once

#include "engine/volumes/layout.hpp"

// What the readers of partition tables and file systems give. They throw Error with the cause when they can make
// nothing of their input.
namespace mailcarve {

/// Longer paths are not followed. This also bounds the depth of folders.
constexpr std::size_t longest_path = 4096;
/// Where files go whose folder is no longer known.
constexpr std::string_view orphan_folder = "/$OrphanFiles";
/// For a file whose name is lost too.
inline std::string orphan_path(std::uint64_t inode) {
    return std::string(orphan_folder) + "/OrphanFile-" + std::to_string(inode);
}

struct VolumeMap {
    Volume volume;
    std::vector<std::string> warnings;
    std::vector<Unread> unread;
};

/// Turns what a file system's records state into the Volume that layout.hpp promises.
class VolumeBuilder {
public:
    VolumeBuilder(Run extent, std::string file_system, std::uint64_t cluster_size, std::uint64_t first_cluster);

    /// `file.extents` are rising whole clusters, or resident data. Only the first `initialised` bytes were written.
    void add_file(FileEntry file, std::uint64_t initialised = UINT64_MAX);
    void expect_files(std::size_t count) { map_.volume.files.reserve(count); }
    void add_free(Run run) { append(free_, run); }
    /// Counts a file or folder that could not be followed to its end.
    void note_damage() { ++damaged_; }
    /// Counts a folder that was not followed because of `longest_path`.
    void note_too_deep() { ++too_deep_; }
    void warn(std::string text) { map_.warnings.push_back(std::move(text)); }
    /// Warns that part of the volume was not read, and lists it.
    void warn_of_unread(std::string text, std::string_view kind = "file-system");
    /// Lists the whole volume as holding something of that kind, which a scan may go on to unpack.
    void add_unread(std::string text, std::string_view kind);
    /// Lists a file whose content cannot be given. `stored` says where it lies, if that is known.
    void add_unread_file(const FileInfo& file, std::span<const Extent> stored, std::string_view kind,
                         std::string_view reason);
    VolumeMap finish();

private:
    VolumeMap map_;
    Runs free_;
    Runs slack_;
    Runs live_;
    std::uint64_t damaged_ = 0;
    std::uint64_t too_deep_ = 0;
    std::uint64_t memory_ = 0;
};

/// Adds a part of a file, growing the last extent where the two touch.
void append(std::vector<Extent>& extents, Extent extent);

/// Calls `add_free` for the clusters whose bits are clear, lowest bit first. `clusters` is what the bitmap covers.
void add_free_clusters(VolumeBuilder& builder, Bytes bitmap, Run clusters, std::uint64_t cluster_size);

void add_free_ext_blocks(VolumeBuilder& builder, const ByteSource& evidence, Run extent);

/// Whether the ext inode has the flag that fscrypt sets.
bool is_encrypted_ext_inode(const ByteSource& evidence, Run extent, Bytes superblock, std::uint64_t inode);

VolumeMap map_fat(const ByteSource& evidence, Run extent);
VolumeMap map_ntfs(const ByteSource& evidence, Run extent);
VolumeMap map_apfs(const ByteSource& evidence, Run extent);
/// exFAT, ext and HFS+.
VolumeMap map_with_libtsk(const ByteSource& evidence, Run extent);
/// The partitions as an Apple, DOS or BSD table states them: they may overlap, or pass the end of the evidence.
std::vector<VolumeInfo> read_partitions(const ByteSource& evidence);

}  // namespace mailcarve
