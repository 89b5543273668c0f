// An APFS container, through libtsk. Its volumes share its blocks and its free space, so the container is one Volume,
// with a top folder for each of them.
#include "engine/volumes/filesystems/apfs.hpp"

#include <fmt/core.h>

#include <set>
#include <tsk/fs/apfs_fs.hpp>

#include "engine/base/error.hpp"
#include "engine/base/joined_source.hpp"
#include "engine/isolation/child_process.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/volumes/filesystems/names.hpp"
#include "engine/volumes/filesystems/tsk_volume.hpp"

namespace mailcarve {
namespace {

// In a volume's superblock.
constexpr std::uint64_t incompatible_features_at = 56;
constexpr std::uint64_t snapshot_count_at = 216;
constexpr std::uint64_t sealed_feature = 0x20;

class ApfsReader {
public:
    ApfsReader(const ByteSource& evidence, Run extent, const TSK_POOL_INFO& pool)
        : evidence_(evidence), extent_(extent), pool_(pool), builder_(extent, "apfs", pool.block_size, extent.offset) {}

    VolumeMap read() {
        for (const TSK_POOL_VOLUME_INFO* volume = pool_.vol_list; volume != nullptr; volume = volume->next)
            read_volume(*volume);
        const bool knows_free_space = read_free_space();
        VolumeMap map = builder_.finish();
        // What lies outside its files is then of unknown allocation, as on a volume that is not read.
        if (!knows_free_space) map.volume.info.file_system.reset();
        return map;
    }

private:
    /// Volumes may have the same name.
    std::string folder_for(const TSK_POOL_VOLUME_INFO& volume) {
        std::string folder = child_path("", to_utf8(volume.desc));
        while (!folders_.insert(folder).second) folder += fmt::format(" ({})", volume.index + 1);
        return folder;
    }

    void read_volume(const TSK_POOL_VOLUME_INFO& volume) {
        const std::string folder = folder_for(volume);
        const std::string subject = "its volume \"" + folder.substr(1) + "\" ";
        if ((volume.flags & TSK_POOL_VOLUME_FLAG_ENCRYPTED) != 0)
            return builder_.warn_of_unread(subject + "is encrypted, and is not decrypted", "apfs-encrypted");

        const Buffer bytes = evidence_.read({extent_.offset + volume.block * pool_.block_size, sector_size});
        const FieldReader superblock(bytes, ByteOrder::little);
        if (const std::uint64_t count = superblock.u64(snapshot_count_at); count > 0) {
            builder_.warn_of_unread(fmt::format("{}has {} snapshot{}; files that are only there are carved raw",
                                                subject, count, count == 1 ? "" : "s"),
                                    "apfs-snapshot");
        }
        try {
            if ((superblock.u64(incompatible_features_at) & sealed_feature) != 0)
                throw Error("it is a sealed system volume");
            read_files(volume, folder);
        } catch (const LimitReached&) {
            throw;
        } catch (const Error& error) {
            builder_.warn_of_unread(subject + "cannot be read (" + error.what() + "), and is carved raw");
        }
    }

    void read_files(const TSK_POOL_VOLUME_INFO& volume, const std::string& folder) {
        const TskHandle<TSK_IMG_INFO> image(pool_.get_img_info(&pool_, volume.block), tsk_img_close);
        if (!image) throw Error(tsk_failure());
        const TskHandle<TSK_FS_INFO> fs(tsk_fs_open_img(image.get(), 0, TSK_FS_TYPE_APFS_DETECT), tsk_fs_close);
        if (!fs) throw Error(tsk_failure());
        add_apfs_files(builder_, evidence_, extent_, *fs, folder);
    }

    bool read_free_space() {
        tsk_error_reset();
        const TskHandle<TSK_FS_ATTR_RUN> runs(tsk_pool_unallocated_runs(&pool_), tsk_fs_attr_run_free);
        if (!runs && tsk_error_get_errno() != 0) {
            builder_.warn_of_unread("its free space cannot be told (" + tsk_failure() + ")");
            return false;
        }
        const Run blocks{0, extent_.length / pool_.block_size};
        for (const TSK_FS_ATTR_RUN* run = runs.get(); run != nullptr; run = run->next) {
            const Run free = intersection({run->addr, run->len}, blocks);
            builder_.add_free({extent_.offset + free.offset * pool_.block_size, free.length * pool_.block_size});
        }
        return true;
    }

    const ByteSource& evidence_;
    Run extent_;
    const TSK_POOL_INFO& pool_;
    VolumeBuilder builder_;
    std::set<std::string> folders_;
};

}  // namespace

std::uint64_t apfs_data_owner(const TSK_FS_META& file) {
    return static_cast<const APFSJObject*>(file.content_ptr)->inode().private_id;
}

VolumeMap map_apfs(const ByteSource& evidence, Run extent) {
    // libtsk's file systems do not know at which offset their pool starts.
    const auto container = join_runs({std::shared_ptr<void>(), &evidence}, {&extent, 1});
    const TskImage image(*container);
    const TskHandle<const TSK_POOL_INFO> pool(tsk_pool_open_img_sing(image.get(), 0, TSK_POOL_TYPE_APFS),
                                              tsk_pool_close);
    if (!pool) throw Error(tsk_failure());
    if (pool->block_size == 0) throw Error("its block size is 0");
    return ApfsReader(evidence, extent, *pool).read();
}

}  // namespace mailcarve
