// exFAT, ext, HFS+ and the volumes of APFS, through libtsk.
#include "engine/volumes/filesystems/tsk_volume.hpp"

#include <deque>
#include <unordered_set>

#include "engine/base/error.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/volumes/filesystems/apfs.hpp"
#include "engine/volumes/filesystems/names.hpp"
#include "engine/volumes/probe.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t first_hfs_user_node = 16;  ///< and that of APFS
constexpr std::uint64_t first_ext_user_inode = 11;
constexpr std::uint64_t longest_written_ext_extent = 32768;  ///< a greater length marks space that is only reserved
constexpr std::uint64_t exfat_entry_size = 32;
constexpr std::uint64_t first_exfat_inode = 3;
constexpr std::uint64_t first_exfat_cluster = 2;

struct Clusters {
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
};

/// libtsk's block is a sector on exFAT.
Clusters clusters_of(const ByteSource& evidence, const TSK_FS_INFO& fs) {
    const auto start = static_cast<std::uint64_t>(fs.offset);
    if (fs.ftype != TSK_FS_TYPE_EXFAT) return {start, fs.block_size};
    const Buffer bytes = evidence.read({start, sector_size});
    const FieldReader boot(bytes, ByteOrder::little);
    if (boot.u8(109) > 16) throw Error("its boot sector is damaged");
    return {start + std::uint64_t{boot.u32(88)} * fs.block_size, std::uint64_t{fs.block_size} << boot.u8(109)};
}

std::string type_name(const TSK_FS_INFO& fs) {
    return TSK_FS_TYPE_ISHFS(fs.ftype) ? "hfs+" : tsk_fs_type_toname(fs.ftype);
}

std::optional<std::string> time_text(std::int64_t clock, std::optional<int> zone) {
    if (clock == 0) return std::nullopt;
    return to_iso({clock, zone});
}

/// Quarters of an hour in seven signed bits, and a bit that says that they count.
std::optional<int> exfat_zone(std::uint8_t field) {
    if ((field & 0x80) == 0) return std::nullopt;
    return 15 * ((field & 0x3F) - (field & 0x40));
}

class TskReader {
public:
    TskReader(VolumeBuilder& builder, const ByteSource& evidence, Run extent, TSK_FS_INFO& fs)
        : evidence_(evidence),
          extent_(extent),
          fs_(fs),
          clusters_(clusters_of(evidence, fs)),
          first_sectors_(evidence.read({extent.offset, 2 * kibibyte})),
          builder_(builder) {}

    void read_files(const std::string& root) {
        seen_.insert(fs_.root_inum);
        for (folders_.push_back({root, fs_.root_inum}); !folders_.empty() || !last_folders_.empty();) {
            auto& queue = folders_.empty() ? last_folders_ : folders_;
            read_folder(queue.front());
            queue.pop_front();
        }
        // ext3 and ext4 empty an inode when they delete its file, so only ext2 repays a search of all inodes.
        if (fs_.ftype == TSK_FS_TYPE_EXT2) read_orphans();
    }

    void read_allocation() {
        if (TSK_FS_TYPE_ISEXT(fs_.ftype)) return add_free_ext_blocks(builder_, evidence_, extent_);
        const std::uint64_t end = std::min(extent_.end(), fs_.offset + fs_.block_count * fs_.block_size);
        for (std::uint64_t at = clusters_.offset; at + clusters_.size <= end; at += clusters_.size) {
            if ((fs_.block_getflags(&fs_, (at - fs_.offset) / fs_.block_size) & TSK_FS_BLOCK_FLAG_UNALLOC) != 0) {
                builder_.add_free({at, clusters_.size});
            }
        }
    }

private:
    struct Folder {
        std::string path;
        TSK_INUM_T inode = 0;
        bool deleted = false;
    };

    bool is_apfs() const { return TSK_FS_TYPE_ISAPFS(fs_.ftype); }
    bool is_exfat() const { return fs_.ftype == TSK_FS_TYPE_EXFAT; }

    bool is_system_file(const Folder& folder, std::string_view name, TSK_INUM_T inode) const {
        if (TSK_FS_TYPE_ISEXT(fs_.ftype)) return inode < first_ext_user_inode;
        if (is_exfat()) return (exfat_entry(exfat_offset(inode)).front() & 0x7F) != 0x05;
        return inode < first_hfs_user_node ||
               (folder.path.empty() && (name == ".journal" || name == ".journal_info_block"));
    }

    void read_folder(const Folder& folder) {
        const TskHandle<TSK_FS_DIR> directory(tsk_fs_dir_open_meta(&fs_, folder.inode), tsk_fs_dir_close);
        if (!directory) {
            if (folder.inode == fs_.root_inum) throw Error(tsk_failure());
            if (!folder.deleted) builder_.note_damage();
            return;
        }
        // In the order of their inodes, which is the order on the disk.
        std::vector<const TSK_FS_NAME*> names;
        for (const TSK_FS_NAME& name : std::span(directory->names, directory->names_used)) names.push_back(&name);
        std::ranges::stable_sort(names, {}, &TSK_FS_NAME::meta_addr);
        for (const TSK_FS_NAME* name : names) read_name(folder, *name);
    }

    void read_name(const Folder& folder, const TSK_FS_NAME& name) {
        const std::string_view text = name.name != nullptr ? name.name : "";
        // The virtual folder is libtsk's hunt for orphans, which reads all free space.
        if (name.type == TSK_FS_NAME_TYPE_VIRT || name.type == TSK_FS_NAME_TYPE_VIRT_DIR || text == "." ||
            text == ".." || seen_.contains(name.meta_addr) || is_system_file(folder, text, name.meta_addr)) {
            return;
        }
        const bool deleted = folder.deleted || (name.flags & TSK_FS_NAME_FLAG_UNALLOC) != 0;
        const TskHandle<TSK_FS_FILE> file(tsk_fs_file_open_meta(&fs_, nullptr, name.meta_addr), tsk_fs_file_close);
        if (!file || file->meta == nullptr) {
            if (!deleted) builder_.note_damage();
            return;
        }
        const bool in_use = (file->meta->flags & TSK_FS_META_FLAG_ALLOC) != 0;
        if (deleted && in_use && !is_exfat()) return;  // the inode is another file's now
        seen_.insert(name.meta_addr);

        std::string path = child_path(folder.path, to_utf8(text));
        if (file->meta->type == TSK_FS_META_TYPE_REG) {
            add_file(*file, path, deleted || !in_use);
        } else if (file->meta->type == TSK_FS_META_TYPE_DIR && path.size() >= longest_path) {
            builder_.note_too_deep();
        } else if (file->meta->type == TSK_FS_META_TYPE_DIR) {
            // HFS+ keeps hard-linked files in a hidden folder, and their visible names are the better ones.
            const bool last = deleted || !in_use || text.ends_with("HFS+ Private Data");
            (last ? last_folders_ : folders_).push_back({std::move(path), name.meta_addr, deleted || !in_use});
        }
    }

    void read_orphans() {
        const auto visit = [](TSK_FS_FILE* file, void* context) {
            TskReader& self = *static_cast<TskReader*>(context);
            const TSK_FS_META& meta = *file->meta;
            if (meta.type == TSK_FS_META_TYPE_REG && meta.size > 0 && !self.seen_.contains(meta.addr)) {
                self.add_file(*file, orphan_path(meta.addr), true);
            }
            return TSK_WALK_CONT;
        };
        const auto flags = static_cast<TSK_FS_META_FLAG_ENUM>(TSK_FS_META_FLAG_UNALLOC | TSK_FS_META_FLAG_USED);
        tsk_fs_meta_walk(&fs_, first_ext_user_inode, fs_.last_inum - 1, flags, visit, this);
    }

    std::vector<Extent> extents_of(const TSK_FS_META& meta, const TSK_FS_ATTR& fork) const {
        std::vector<Extent> extents;
        if ((fork.flags & TSK_FS_ATTR_NONRES) == 0 || (meta.flags & TSK_FS_META_FLAG_COMP) != 0) return extents;
        const std::uint64_t block = fs_.block_size;
        const std::uint64_t origin = is_apfs() ? extent_.offset : fs_.offset;
        // libtsk takes any APFS extent that names a key for encrypted, even on a volume that is not.
        const unsigned ignored_flags = is_apfs() ? TSK_FS_ATTR_RUN_FLAG_ENCRYPTED : TSK_FS_ATTR_RUN_FLAG_NONE;
        for (const TSK_FS_ATTR_RUN* run = fork.nrd.run; run != nullptr; run = run->next) {
            const bool unwritten =
                meta.content_type == TSK_FS_META_CONTENT_TYPE_EXT4_EXTENTS && run->len > longest_written_ext_extent;
            if ((run->flags & ~ignored_flags) != 0 || run->addr == 0 || unwritten) continue;
            append(extents, {run->offset * block, {origin + run->addr * block, run->len * block}});
        }
        return extents;
    }

    /// libtsk prefers the extents under a file's own number. Once a cloned file is changed, those are its clone's.
    std::vector<Extent> extents_of_clone(const TSK_FS_META& meta) {
        const TskHandle<TSK_FS_FILE> owner(tsk_fs_file_open_meta(&fs_, nullptr, apfs_data_owner(meta)),
                                           tsk_fs_file_close);
        const TSK_FS_ATTR* data =
            owner ? tsk_fs_file_attr_get_type(owner.get(), TSK_FS_ATTR_TYPE_APFS_DATA, 0, 0) : nullptr;
        if (data != nullptr) return extents_of(meta, *data);
        builder_.note_damage();
        return {};
    }

    void add_file(TSK_FS_FILE& file, const std::string& path, bool deleted) {
        const TSK_FS_META& meta = *file.meta;
        FileEntry entry{.info = {path, meta.addr, static_cast<std::uint64_t>(meta.size), deleted}};
        entry.info.times = {time_text(meta.mtime, 0), time_text(meta.atime, 0), time_text(meta.ctime, 0),
                            time_text(meta.crtime, 0)};
        const int count = tsk_fs_file_attr_getsize(&file);
        if (count < 0 && !deleted && meta.size > 0) builder_.note_damage();
        for (int i = 0; i < count; ++i) {
            const TSK_FS_ATTR* fork = tsk_fs_file_attr_get_idx(&file, i);
            if (fork == nullptr) continue;
            if (fork->type == TSK_FS_ATTR_TYPE_DEFAULT || fork->type == TSK_FS_ATTR_TYPE_HFS_DATA) {
                entry.extents = extents_of(meta, *fork);
            } else if (fork->type == TSK_FS_ATTR_TYPE_HFS_RSRC && fork->size > 0) {
                builder_.add_file({.info = {path + "/..namedfork/rsrc", meta.addr,
                                            static_cast<std::uint64_t>(fork->size), deleted, entry.info.times},
                                   .extents = extents_of(meta, *fork)});
            }
        }
        if (is_apfs() && !entry.extents.empty() && apfs_data_owner(meta) != meta.addr)
            entry.extents = extents_of_clone(meta);
        if ((meta.flags & TSK_FS_META_FLAG_COMP) != 0) {
            // Its data fork is empty, so libtsk may not know its size.
            const FileInfo info{path, meta.addr, std::max<std::uint64_t>(entry.info.size, 1), deleted};
            builder_.add_unread_file(
                info, {}, "compressed-file",
                std::string(is_apfs() ? "under APFS" : "under HFS+") + " compression, which is not undone");
        } else if (TSK_FS_TYPE_ISEXT(fs_.ftype) &&
                   is_encrypted_ext_inode(evidence_, extent_, slice(first_sectors_, kibibyte), meta.addr)) {
            builder_.add_unread_file(entry.info, entry.extents, "encrypted-file",
                                     "under fscrypt, which is not decrypted");
        }
        const std::uint64_t initialised = is_exfat() ? apply_exfat_entry(meta, entry) : UINT64_MAX;
        builder_.add_file(std::move(entry), initialised);
    }

    std::uint64_t exfat_offset(TSK_INUM_T inode) const {
        return clusters_.offset + (inode - first_exfat_inode) * exfat_entry_size;
    }

    Buffer exfat_entry(std::uint64_t offset) const {
        Buffer bytes(exfat_entry_size);
        tsk_img_read(fs_.img_info, static_cast<TSK_OFF_T>(offset), reinterpret_cast<char*>(bytes.data()), bytes.size());
        return bytes;
    }

    /// The entry after a file's own. Where a cluster ends between the two, the folder goes on as the FAT says, or
    /// else, if it is contiguous and so has no chain, in the next cluster. Empty if it is not found.
    Buffer exfat_stream_entry(TSK_INUM_T inode, std::uint64_t size) const {
        std::vector<std::uint64_t> places{exfat_offset(inode) + exfat_entry_size};
        if (const std::uint64_t end = places.front() - clusters_.offset; end % clusters_.size == 0) {
            const std::uint64_t table = FieldReader(first_sectors_, ByteOrder::little).u32(80);
            const std::uint64_t cluster = first_exfat_cluster + end / clusters_.size - 1;
            const Buffer link = evidence_.read({extent_.offset + table * fs_.block_size + 4 * cluster, 4});
            const std::uint64_t next = FieldReader(link, ByteOrder::little).u32(0);
            if (next >= first_exfat_cluster && next - first_exfat_cluster < extent_.length / clusters_.size) {
                places.insert(places.begin(), clusters_.offset + (next - first_exfat_cluster) * clusters_.size);
            }
        }
        for (const std::uint64_t place : places) {
            Buffer bytes = exfat_entry(place);
            if ((bytes.front() & 0x7F) == 0x40 && FieldReader(bytes, ByteOrder::little).u64(24) == size) return bytes;
        }
        return {};
    }

    /// Adds what libtsk leaves out: zones, and whether a deleted file's clusters are stated or guessed.
    /// Returns how much of the file was written.
    std::uint64_t apply_exfat_entry(const TSK_FS_META& meta, FileEntry& file) const {
        const Buffer bytes = exfat_entry(exfat_offset(meta.addr));
        const FieldReader entry(bytes, ByteOrder::little);
        file.info.times = {.modified = time_text(meta.mtime, exfat_zone(entry.u8(23))),
                           .accessed = time_text(meta.atime, exfat_zone(entry.u8(24))),
                           .created = time_text(meta.crtime, exfat_zone(entry.u8(22)))};
        const Buffer stream_bytes = exfat_stream_entry(meta.addr, file.info.size);
        const FieldReader stream(stream_bytes, ByteOrder::little);
        const bool found = !stream_bytes.empty();
        if (found && (stream.u8(1) & 0x02) != 0 && stream.u32(20) >= 2) {
            const std::uint64_t clusters = (file.info.size + clusters_.size - 1) / clusters_.size;
            file.extents = {{0, {clusters_.offset + (stream.u32(20) - 2) * clusters_.size, clusters * clusters_.size}}};
        } else if (file.info.deleted && !file.extents.empty()) {
            file.extents = {{0, {file.extents[0].stored.offset, clusters_.size}}};
        }
        return found ? stream.u64(8) : UINT64_MAX;
    }

    const ByteSource& evidence_;
    Run extent_;
    TSK_FS_INFO& fs_;
    Clusters clusters_;
    Buffer first_sectors_;
    VolumeBuilder& builder_;
    std::deque<Folder> folders_;
    std::deque<Folder> last_folders_;
    std::unordered_set<TSK_INUM_T> seen_;
};

}  // namespace

VolumeMap map_with_libtsk(const ByteSource& evidence, Run extent) {
    const DiskKind kind = probe(evidence, extent).kind;
    const TSK_FS_TYPE_ENUM type = kind == DiskKind::ext     ? TSK_FS_TYPE_EXT_DETECT
                                  : kind == DiskKind::exfat ? TSK_FS_TYPE_FAT_DETECT
                                                            : TSK_FS_TYPE_HFS_DETECT;
    const TskImage image(evidence);
    const TskHandle<TSK_FS_INFO> fs(tsk_fs_open_img(image.get(), static_cast<TSK_OFF_T>(extent.offset), type),
                                    tsk_fs_close);
    if (!fs) throw Error(tsk_failure());
    if (fs->block_size == 0) throw Error("its block size is 0");
    const Clusters clusters = clusters_of(evidence, *fs);
    VolumeBuilder builder(extent, type_name(*fs), clusters.size, clusters.offset);
    TskReader reader(builder, evidence, extent, *fs);
    reader.read_files("");
    reader.read_allocation();
    return builder.finish();
}

void add_apfs_files(VolumeBuilder& builder, const ByteSource& evidence, Run extent, TSK_FS_INFO& fs,
                    const std::string& folder) {
    TskReader(builder, evidence, extent, fs).read_files(folder);
}

}  // namespace mailcarve
