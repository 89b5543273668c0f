// Our FAT and NTFS readers beside libtsk, on volumes with a seeded history of files.
#include <fmt/core.h>

#include "engine/base/hash.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/volumes/file_content.hpp"
#include "engine/volumes/filesystems/tsk_image.hpp"
#include "tests/support/workshop.hpp"

namespace mailcarve::test {
namespace {

/// By path and inode: size, state, times and a hash of the content.
using Listing = std::map<std::string, std::string>;

/// Where only a short name is left, libtsk writes ^ for each letter of its code page.
std::string as_libtsk_spells(std::string path) {
    if (path.find('~') == std::string::npos) return path;
    std::erase_if(path, [](char c) { return (c & 0xC0) == 0x80; });
    for (char& c : path) c = (c & 0x80) != 0 ? '^' : c;
    return path;
}

/// `content` is as much as both readers can know.
void add_to(Listing& listing, const FileInfo& file, Bytes content) {
    const auto clock = [](const std::optional<std::string>& time) { return time.value_or("none").substr(0, 19); };
    listing[fmt::format("{} #{}", as_libtsk_spells(file.path), file.inode.value_or(0))] =
        fmt::format("{} bytes, {}, m {} a {} c {} b {}, content {}", file.size, file.deleted ? "deleted" : "live",
                    clock(file.times.modified), clock(file.times.accessed), clock(file.times.changed),
                    clock(file.times.created), quick_hash(as_text(content)));
}

class Readers : public Workshop {
protected:
    /// libtsk reads FAT's times in the process's zone.
    Readers() {
        setenv("TZ", "UTC", 1);
        tzset();
    }

    std::size_t below(std::size_t limit) { return random_() % limit; }

    /// Makes a file whose size is often at the edge of a sector or a cluster, and gives its name.
    std::string new_file(bool compressible = false) {
        constexpr std::size_t edges[] = {0, 1, 511, 512, 513, 700, 2048, 4096, 4097, 65536};
        const std::size_t size = below(2) == 0 ? edges[below(std::size(edges))] : below(90'000);
        std::string name = fmt::format("source{}", ++files_);
        std::string bytes = noise(size, files_);
        if (compressible)
            std::ranges::replace_if(
                bytes, [](char c) { return c % 8 != 0; }, 'x');
        write(name, bytes);
        script += fmt::format("touch -d @{} {}\n", 400'000'000 + below(1'500'000'000), name);
        return name;
    }

    std::string new_name() {
        constexpr std::string_view forms[] = {"IN{}.MBX",    "out{}.toc",
                                              "Mixed{}.Txt", "Boîte à lettres {}.mbx",
                                              "日本語 {}",   "a.very long name, of.several parts and dots {}.eml"};
        return fmt::format(fmt::runtime(forms[below(std::size(forms))]), files_);
    }

    void compare(std::size_t least_live, std::size_t least_deleted) {
        const auto evidence = open("disk");
        const DiskLayout layout = map_disk(*evidence);
        EXPECT_EQ(layout.warnings, std::vector<std::string>{});
        Listing ours;
        std::size_t deleted = 0;
        for (const FileEntry& file : layout.volumes.at(0).files) {
            std::uint64_t known = file.info.size;
            if (file.info.deleted) {
                known = 0;
                for (const Extent& extent : file.extents)
                    known += extent.file_offset == known ? extent.stored.length : 0;
                known_of_deleted_[*file.info.inode] = known;
                deleted += known > 0;
            }
            add_to(ours, file.info, FileContent(*evidence, file).read({0, known}));
        }
        EXPECT_GE(ours.size() - known_of_deleted_.size(), least_live);
        EXPECT_GE(deleted, least_deleted);

        const TskImage image(*evidence);
        const TskHandle<TSK_FS_INFO> fs(tsk_fs_open_img(image.get(), 0, TSK_FS_TYPE_DETECT), tsk_fs_close);
        ASSERT_TRUE(fs) << tsk_failure();
        const auto visit = [](TSK_FS_FILE* file, const char* folder, void* self) {
            static_cast<Readers*>(self)->add_theirs(*file, std::string("/") + folder + file->name->name);
            return TSK_WALK_CONT;
        };
        ASSERT_EQ(tsk_fs_dir_walk(fs.get(), fs->root_inum, TSK_FS_DIR_WALK_FLAG_RECURSE, visit, this), 0);
        for (const auto& [file, facts] : ours)
            EXPECT_EQ(facts, theirs_.contains(file) ? theirs_[file] : "absent") << file;
        for (const auto& [file, facts] : theirs_) EXPECT_TRUE(ours.contains(file)) << file << ": " << facts;
    }

    std::string script = "set -e\n";

private:
    void add_theirs(TSK_FS_FILE& file, const std::string& path) {
        if (file.meta == nullptr || file.meta->type != TSK_FS_META_TYPE_REG) return;
        if (path.starts_with("/$") && !path.starts_with("/$OrphanFiles/")) return;
        const TSK_FS_META& meta = *file.meta;
        const auto time = [](std::int64_t clock) { return clock == 0 ? std::nullopt : std::optional(to_iso({clock})); };
        FileInfo info{path,
                      meta.addr,
                      0,
                      (meta.flags & TSK_FS_META_FLAG_UNALLOC) != 0,
                      {time(meta.mtime), time(meta.atime), time(meta.ctime), time(meta.crtime)}};
        if (TSK_FS_TYPE_ISFAT(file.fs_info->ftype)) return add_stream(info, meta.size, tsk_fs_file_attr_get(&file));
        for (int i = 0; i < tsk_fs_file_attr_getsize(&file); ++i) {
            const TSK_FS_ATTR* stream = tsk_fs_file_attr_get_idx(&file, i);
            if (stream->type != TSK_FS_ATTR_TYPE_NTFS_DATA) continue;
            const std::string name = stream->name != nullptr ? stream->name : "";
            info.path = name.empty() || name == "$Data" ? path : fmt::format("{}:{}", path, name);
            add_stream(info, stream->size, stream);
        }
    }

    void add_stream(FileInfo info, std::uint64_t size, const TSK_FS_ATTR* stream) {
        info.size = size;
        std::string content(info.deleted ? known_of_deleted_[*info.inode] : size, '\0');
        if (stream != nullptr && !content.empty())
            tsk_fs_attr_read(stream, 0, content.data(), content.size(), TSK_FS_FILE_READ_FLAG_NONE);
        add_to(theirs_, info, as_bytes(content));
    }

    std::mt19937 random_{7};
    unsigned files_ = 0;
    std::map<std::uint64_t, std::uint64_t> known_of_deleted_;
    Listing theirs_;
};

class FatReaders : public Readers, public testing::WithParamInterface<const char*> {};

TEST_P(FatReaders, AgreeWithLibtskAfterFilesAreWrittenAndDeletedInTurn) {
    script += fmt::format("mkfs.fat -C {}\nmmd -i disk ::Mail '::Mail/Old mail' ::GONE\n", GetParam());
    constexpr std::string_view folders[] = {"", "Mail/", "Mail/Old mail/"};
    std::vector<std::string> live;
    for (int step = 0; step < 50; ++step) {
        if (step % 4 == 3 || step >= 45) {
            const auto victim = live.begin() + static_cast<std::ptrdiff_t>(below(live.size()));
            script += fmt::format("mdel -i disk '::{}'\n", *victim);
            live.erase(victim);
            continue;
        }
        const std::string source = new_file();
        const std::string name = new_name();
        live.push_back(std::string(folders[below(3)]) + name);
        script += fmt::format("mcopy -m -i disk {} '::{}'\n", source, live.back());
    }
    shell(script + "mcopy -m -i disk source1 source2 ::GONE\nmdeltree -i disk ::GONE");
    compare(live.size(), 4);
}

INSTANTIATE_TEST_SUITE_P(Sizes, FatReaders,
                         testing::Values("-F 12 disk 2880", "-F 16 -s 1 disk 8192", "-F 16 -S 2048 -s 1 disk 16384",
                                         "-F 32 -s 1 disk 34000"));

class NtfsReaders : public Readers, public testing::WithParamInterface<const char*> {
protected:
    /// No tool deletes from NTFS unless it is mounted. This raises the record's sequence, and frees it and the
    /// clusters.
    void delete_file(const FileEntry& file, std::uint64_t cluster_size) const {
        const auto evidence = open("disk");
        const std::string disk = all_of(*evidence);
        const FieldReader fields(as_bytes(disk), ByteOrder::little);
        const TskImage image(*evidence);
        const TskHandle<TSK_FS_INFO> fs(tsk_fs_open_img(image.get(), 0, TSK_FS_TYPE_NTFS), tsk_fs_close);
        const auto place_in = [&](TSK_INUM_T inode, std::uint64_t at) {
            const TskHandle<TSK_FS_FILE> table(tsk_fs_file_open_meta(fs.get(), nullptr, inode), tsk_fs_file_close);
            const TSK_FS_ATTR_RUN* run = tsk_fs_file_attr_get(table.get())->nrd.run;
            while (at / cluster_size >= run->offset + run->len) run = run->next;
            return (run->addr - run->offset) * cluster_size + at;
        };
        const std::uint64_t record_size = std::max<std::uint64_t>(fields.u16(11), 1024);
        const std::uint64_t record = place_in(0, *file.info.inode * record_size);
        patch("disk", record + 16, little_endian(fields.u16(record + 16) + 1, 2));
        patch("disk", record + 22, little_endian(0, 2));
        if (file.resident) return;
        const std::uint64_t bitmap_at = place_in(6, 0);
        std::string bitmap = disk.substr(bitmap_at, disk.size() / cluster_size / 8);
        for (const auto& [offset, run] : file.extents) {
            for (std::uint64_t cluster = run.offset / cluster_size; cluster * cluster_size < run.end(); ++cluster)
                bitmap[cluster / 8] = static_cast<char>(bitmap[cluster / 8] & ~(1 << cluster % 8));
        }
        patch("disk", bitmap_at, bitmap);
    }
};

TEST_P(NtfsReaders, AgreeWithLibtskOnStreamsRewrittenFilesAndDeletedOnes) {
    const bool compressed = std::string_view(GetParam()).starts_with("-C");
    script += fmt::format("truncate -s 8M disk\nmkntfs -QFq {} disk\n", GetParam());
    std::vector<std::string> names;
    for (int step = 0; step < 24; ++step) {
        const std::string source = new_file(compressed);
        if (step % 3 != 2) names.push_back(new_name());
        const std::string& name = step % 3 != 2 ? names.back() : names[below(names.size())];
        script += fmt::format("ntfscp {} disk {} '{}'\n", step % 6 == 5 ? "-N extra" : "-t", source, name);
    }
    write("small", noise(600));
    write("large", noise(30'000));
    shell(script + "ntfscp disk small lost.small\nntfscp disk large lost.large\nntfscp disk large holes\n" +
          (compressed ? "" : "ntfsfallocate -o 200000 -l 9000 disk holes"));
    const DiskLayout before = map_disk(*open("disk"));
    for (const FileEntry& file : before.volumes.at(0).files) {
        if (file.info.path.starts_with("/lost.") && !compressed)
            delete_file(file, before.volumes[0].info.geometry->size);
    }
    compare(names.size(), compressed ? 0 : 2);
}

INSTANTIATE_TEST_SUITE_P(Sizes, NtfsReaders, testing::Values("-c 512", "-c 4096", "-s 4096 -c 16384", "-C -c 4096"));

}  // namespace
}  // namespace mailcarve::test
