// FAT12, FAT16 and FAT32. libtsk walks chains and folders a sector at a time, and passes off a guess as a deleted
// file's clusters, so the table is read here, in one piece.
#include <deque>
#include <utility>

#include "engine/base/error.hpp"
#include "engine/volumes/filesystems/fat_directory.hpp"
#include "engine/volumes/filesystems/names.hpp"
#include "engine/volumes/volume_map.hpp"

namespace mailcarve {
namespace {

constexpr std::uint32_t first_data_cluster = 2;
constexpr std::size_t most_files_expected = 1 << 20;
constexpr std::uint64_t largest_directory = 16 * mebibyte;  ///< the format allows 2 MiB
constexpr std::uint64_t first_inode = 3;                    ///< entries are numbered as The Sleuth Kit numbers them

struct FatLayout {
    unsigned bits = 0;
    Run table;
    Run fixed_root;  ///< empty on FAT32
    std::uint32_t root_cluster = 0;
    std::uint64_t data_offset = 0;
    std::uint64_t cluster_size = 0;
    std::uint64_t cluster_end = 0;  ///< one more than the highest cluster number
};

FatLayout read_boot_sector(const ByteSource& evidence, Run extent) {
    const Buffer bytes = evidence.read({extent.offset, sector_size});
    const FieldReader boot(bytes, ByteOrder::little);
    const std::uint64_t sector = boot.u16(11);
    const bool is_fat32 = boot.u16(22) == 0;
    const std::uint64_t table_size = sector * (is_fat32 ? boot.u32(36) : boot.u16(22));
    const std::uint64_t tables = extent.offset + sector * boot.u16(14);
    const std::uint64_t end = extent.offset + sector * (boot.u16(19) != 0 ? boot.u16(19) : boot.u32(32));

    FatLayout layout;
    layout.cluster_size = sector * boot.u8(13);
    layout.fixed_root = {tables + table_size * boot.u8(16), fat_entry_size * boot.u16(17)};
    layout.root_cluster = boot.u32(44);
    if (layout.cluster_size == 0 || table_size == 0) throw Error("its boot sector is damaged");
    layout.data_offset = layout.fixed_root.offset + (layout.fixed_root.length + sector - 1) / sector * sector;
    if (layout.data_offset >= std::min(end, extent.end())) throw Error("it ends before its first cluster");

    const std::uint64_t clusters = (end - layout.data_offset) / layout.cluster_size;
    layout.bits = is_fat32 ? 32 : clusters < 4085 ? 12 : 16;
    const std::uint64_t bad_cluster_mark = (std::uint64_t{1} << std::min(layout.bits, 28U)) - 9;
    layout.cluster_end = std::min({clusters + first_data_cluster, table_size * 8 / layout.bits, bad_cluster_mark});
    // FAT32 can turn mirroring off, and then says which table is in use.
    const unsigned active = is_fat32 && (boot.u16(40) & 0x80) != 0 ? boot.u16(40) & 0x0F : 0;
    layout.table = {tables + (active < boot.u8(16) ? active : 0) * table_size,
                    (layout.cluster_end * layout.bits + 7) / 8};
    return layout;
}

class FatReader {
public:
    FatReader(const ByteSource& evidence, Run extent, const FatLayout& layout)
        : evidence_(evidence),
          layout_(layout),
          table_(evidence.read(layout.table)),
          visited_(layout.cluster_end),
          builder_(extent, "fat" + std::to_string(layout.bits), layout.cluster_size, layout.data_offset) {}

    VolumeMap read() {
        if ((successor(0) & 0xFF0) != 0xFF0) use_second_table();
        std::size_t chains = 0;
        for (std::uint32_t cluster = first_data_cluster; cluster < layout_.cluster_end; ++cluster) {
            const std::uint32_t next = successor(cluster);
            if (next == 0) builder_.add_free(place_of(cluster));
            if (next >= layout_.cluster_end) ++chains;
        }
        builder_.expect_files(std::min(2 * chains, most_files_expected));
        const Runs root =
            layout_.bits == 32 ? follow(layout_.root_cluster, largest_directory) : Runs{layout_.fixed_root};
        if (total_length(root) == 0) throw Error("its root folder is lost");
        for (folders_.push_back({"", root, false}); !folders_.empty(); folders_.pop_front()) {
            read_folder(folders_.front());
        }
        return builder_.finish();
    }

private:
    struct Folder {
        std::string path;
        Runs runs;
        bool deleted = false;
    };

    void use_second_table() {
        const Run second{(layout_.table.offset + layout_.fixed_root.offset) / 2, layout_.table.length};
        const Buffer first = std::exchange(table_, evidence_.read(second));
        if (second.offset >= layout_.table.end() && (successor(0) & 0xFF0) == 0xFF0) {
            builder_.warn("its first allocation table is damaged, so the second is used");
        } else {
            table_ = first;
            builder_.warn_of_unread("its allocation table does not start as it should, and may be damaged");
        }
    }

    std::uint32_t successor(std::uint64_t cluster) const {
        const std::uint64_t at = cluster * layout_.bits / 8;
        if (at + 2 > table_.size()) return 0;
        const std::uint32_t low = table_[at] | table_[at + 1] << 8;
        if (layout_.bits == 12) return low >> (cluster % 2 * 4) & 0xFFF;
        if (layout_.bits == 16) return low;
        return at + 4 > table_.size() ? 0 : low | table_[at + 2] << 16 | (table_[at + 3] & 0x0F) << 24;
    }

    bool exists(std::uint32_t cluster) const { return cluster >= first_data_cluster && cluster < layout_.cluster_end; }
    bool is_free(std::uint32_t cluster) const { return exists(cluster) && successor(cluster) == 0; }

    Run place_of(std::uint32_t cluster) const {
        return {layout_.data_offset + (cluster - first_data_cluster) * layout_.cluster_size, layout_.cluster_size};
    }

    /// No cluster is followed twice, which ends loops and cross-links.
    Runs follow(std::uint32_t cluster, std::uint64_t limit) {
        Runs runs;
        for (std::uint64_t length = 0; length < limit && exists(cluster) && !is_free(cluster) && !visited_[cluster];
             length += layout_.cluster_size) {
            visited_[cluster] = true;
            append(runs, place_of(cluster));
            cluster = successor(cluster);
        }
        return runs;
    }

    /// A deleted folder's first cluster, if it is free and still starts with a "." that leads to itself.
    Runs deleted_folder_runs(std::uint32_t cluster) {
        if (!is_free(cluster) || visited_[cluster]) return {};
        const Buffer dot = evidence_.read({place_of(cluster).offset, fat_entry_size});
        if (!as_text(slice(dot, 1)).starts_with("          ") || (dot[0] != '.' && dot[0] != 0xE5) ||
            FieldReader(dot, ByteOrder::little).u16(26) != (cluster & 0xFFFF)) {
            return {};
        }
        visited_[cluster] = true;
        return {place_of(cluster)};
    }

    void read_folder(const Folder& folder) {
        std::uint64_t position = 0;
        auto run = folder.runs.begin();
        for (FatEntry& entry : parse_fat_directory(evidence_.read_joined(folder.runs), layout_.bits == 32)) {
            for (; entry.position >= position + run->length; ++run) position += run->length;
            entry.deleted = entry.deleted || folder.deleted;
            std::string path = child_path(folder.path, entry.name);
            if (!entry.is_folder) {
                add_file(entry, std::move(path), run->offset + (entry.position - position));
                continue;
            }
            Runs runs = entry.deleted ? deleted_folder_runs(entry.first_cluster)
                                      : follow(entry.first_cluster, largest_directory);
            if (!runs.empty() && path.size() < longest_path) {
                folders_.push_back({std::move(path), std::move(runs), entry.deleted});
            } else if (!runs.empty()) {
                builder_.note_too_deep();
            } else if (!entry.deleted) {
                builder_.note_damage();
            }
        }
    }

    void add_file(FatEntry& entry, std::string path, std::uint64_t entry_offset) {
        const std::uint64_t inode = first_inode + (entry_offset - layout_.fixed_root.offset) / fat_entry_size;
        FileEntry file{.info = {std::move(path), inode, entry.size, entry.deleted, std::move(entry.times)}};
        if (!entry.deleted) {
            std::uint64_t length = 0;
            for (const Run& run : follow(entry.first_cluster, entry.size)) {
                file.extents.push_back({length, run});
                length += run.length;
            }
            if (length < entry.size) builder_.note_damage();
        } else if (is_free(entry.first_cluster)) {
            file.extents.push_back({0, place_of(entry.first_cluster)});
        }
        builder_.add_file(std::move(file));
    }

    const ByteSource& evidence_;
    FatLayout layout_;
    Buffer table_;
    std::vector<bool> visited_;
    std::deque<Folder> folders_;
    VolumeBuilder builder_;
};

}  // namespace

VolumeMap map_fat(const ByteSource& evidence, Run extent) {
    return FatReader(evidence, extent, read_boot_sector(evidence, extent)).read();
}

}  // namespace mailcarve
