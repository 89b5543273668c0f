#include "engine/evidence/file_content.hpp"
#include "tests/engine/evidence/workshop.hpp"

namespace mailcarve::test {
namespace {

using Lines = std::vector<std::string>;

std::string dos_entry(std::uint8_t type, std::uint32_t start, std::uint32_t length) {
    return little_endian(0, 4) + little_endian(type, 4) + little_endian(start, 4) + little_endian(length, 4);
}

class Layouts : public Workshop {
protected:
    Layouts() {
        write("mail", mail);
        write("note", note);
        shell("touch -d '2001-02-03 04:05:06' mail");
    }

    /// Maps "disk", and checks what every layout promises.
    void map() {
        evidence = open("disk");
        layout = map_disk(*evidence);
        std::uint64_t end = 0;
        for (const Volume& volume : layout.volumes) {
            EXPECT_EQ(volume.info.extent.offset, end);
            end = volume.info.extent.end();
            EXPECT_TRUE(std::ranges::is_sorted(volume.files, {}, [](const FileEntry& f) { return f.info.path; }));
            for (const FileEntry& entry : volume.files) check_extents(entry, volume.info.extent);
        }
        EXPECT_EQ(end, evidence->size());
    }

    static void check_extents(const FileEntry& entry, mailcarve::Run volume) {
        std::uint64_t position = 0;
        for (const Extent& extent : entry.extents) {
            EXPECT_GE(extent.file_offset, position);
            EXPECT_TRUE(volume.contains(extent.stored.offset) && volume.contains(extent.stored.end() - 1));
            position = extent.in_file().end();
        }
        EXPECT_TRUE(position <= entry.info.size || entry.compression_unit != 0);
    }

    Lines paths() const {
        Lines lines;
        for (const Volume& volume : layout.volumes) {
            for (const FileEntry& f : volume.files) lines.push_back(f.info.path + (f.info.deleted ? " deleted" : ""));
        }
        return lines;
    }

    Lines volumes() const {
        Lines lines;
        for (const Volume& v : layout.volumes) {
            lines.push_back(std::to_string(v.info.extent.offset / 512) + " " + v.info.file_system.value_or("none"));
        }
        return lines;
    }

    const FileEntry& file(std::string_view name) const {
        for (const Volume& volume : layout.volumes) {
            for (const FileEntry& entry : volume.files) {
                if (entry.info.path == name) return entry;
            }
        }
        throw std::runtime_error("no file " + std::string(name));
    }

    std::string content(std::string_view name) const { return all_of(FileContent(*evidence, file(name))); }

    bool warns(std::string_view text) const {
        return std::ranges::any_of(layout.warnings, [&](const std::string& w) { return w.find(text) != w.npos; });
    }

    void table(std::uint64_t sector, const std::string& entries) const {
        patch("disk", sector * 512 + 446, entries);
        patch("disk", sector * 512 + 510, "\x55\xAA");
    }

    void place_fat_at(std::uint64_t sector) const {
        shell("rm -f v && mkfs.fat -C v 1024 && mcopy -i v mail :: && dd if=v of=disk conv=notrunc seek=" +
              std::to_string(sector));
    }

    void make_ntfs() const {
        shell(
            "truncate -s 4M disk && mkntfs -QFq -c 4096 disk && ntfscp disk mail 'Boîte.mbx' && "
            "ntfscp disk note note && ntfscp -N extra disk mail note");
    }

    const std::string mail = noise(20'000);
    const std::string note = noise(500, 2);
    std::unique_ptr<Evidence> evidence;
    DiskLayout layout;
};

TEST_F(Layouts, APlainFileIsOneVolumeWithNoWarning) {
    write("disk", mail);
    map();
    EXPECT_EQ(volumes(), Lines{"0 none"});
    EXPECT_FALSE(layout.is_disk);
    EXPECT_EQ(layout.warnings, Lines{});
}

TEST_F(Layouts, FatGivesLiveFilesWholeAndDeletedOnesTheirFirstCluster) {
    for (const auto& [bits, size] : {std::pair{"12", "1024"}, {"16", "8192"}, {"32", "70000"}}) {
        shell("rm -f disk && mkfs.fat -s 2 -F " + std::string(bits) + " -C disk " + size +
              " && m() { c=$1; shift; m$c -i disk \"$@\"; } && m md ::Mail ::Old && m copy note ::a && "
              "m copy note ::B.TXT && m del ::a && m copy -m mail '::Mail/Boîte de réception' && "
              "m copy mail '::Old/Sent items.mbx' && m deltree ::Old");
        map();
        const Volume& volume = layout.volumes.at(0);
        EXPECT_EQ(volume.info.file_system, "fat" + std::string(bits));
        EXPECT_EQ(paths(), (Lines{"/B.TXT", "/Mail/Boîte de réception", "/Old/Sent items.mbx deleted", "/_ deleted"}));
        EXPECT_TRUE(content("/Mail/Boîte de réception") == mail);
        EXPECT_EQ(file("/Mail/Boîte de réception").info.times.modified, "2001-02-03T04:05:06");
        EXPECT_TRUE(content("/Old/Sent items.mbx") == mail.substr(0, 1024) + std::string(20'000 - 1024, 0));

        const auto stored = file("/B.TXT").extents.at(0).stored;
        EXPECT_EQ(volume.info.geometry, (Geometry{1024, stored.offset % 1024}));
        EXPECT_EQ(volume.slack.rest_of_run(stored.end()), 524U);
        EXPECT_FALSE(volume.unallocated.contains(stored.offset));
        EXPECT_TRUE(volume.unallocated.contains(file("/Old/Sent items.mbx").extents.at(0).stored.offset));
        EXPECT_EQ(layout.warnings, Lines{});
    }
}

TEST_F(Layouts, AFatChainThatLoopsEndsWithAWarning) {
    shell("mkfs.fat -s 1 -R 1 -a -F 16 -C disk 4096 && mcopy -i disk mail ::");
    patch("disk", 512 + 2 * 4, little_endian(2, 2));
    map();
    EXPECT_EQ(file("/mail").extents.at(0).in_file(), (mailcarve::Run{0, 1536}));
    EXPECT_TRUE(warns("1 of its files and folders are damaged"));
}

TEST_F(Layouts, NtfsGivesStreamsAndResidentDataWithoutItsFixups) {
    make_ntfs();
    map();
    EXPECT_EQ(paths(), (Lines{"/Boîte.mbx", "/note", "/note:extra"}));
    EXPECT_TRUE(content("/Boîte.mbx") == mail);
    EXPECT_TRUE(content("/note:extra") == mail);
    EXPECT_TRUE(content("/note") == note);
    EXPECT_TRUE(file("/note").resident);
    EXPECT_EQ(file("/note").extents.size(), 3U);
    EXPECT_EQ(layout.volumes.at(0).slack.rest_of_run(file("/Boîte.mbx").extents.back().stored.end()), 480U);
    EXPECT_EQ(layout.warnings, Lines{});
}

TEST_F(Layouts, ADeletedNtfsFileKeepsTheClustersThatAreStillFree) {
    make_ntfs();
    map();
    const std::string disk = read("disk");
    const std::uint64_t record = 4096 * FieldReader(as_bytes(disk), ByteOrder::little).u64(48) + 1024 * 64;
    const std::uint64_t start = file("/Boîte.mbx").extents.at(0).stored.offset;
    shell("ntfscat disk '$Bitmap' > bitmap");
    const std::uint64_t bitmap = disk.find(read("bitmap"));
    patch("disk", record + 22, little_endian(0, 2));
    const std::uint64_t cluster = start / 4096 + 2;
    patch("disk", bitmap + cluster / 8, little_endian(disk[bitmap + cluster / 8] & ~(1 << cluster % 8), 1));
    map();
    EXPECT_TRUE(file("/Boîte.mbx").info.deleted);
    EXPECT_EQ(file("/Boîte.mbx").extents, (std::vector<Extent>{{8192, {start + 8192, 4096}}}));
}

TEST_F(Layouts, ExtGivesEachFileOnceAndLeavesHolesOut) {
    for (const std::string type : {"ext2", "ext4"}) {
        shell(
            "rm -rf disk t && mkdir -p t/d && cp -p mail t/d && ln t/d/mail t/link && ln -s link t/symbolic && "
            "cp note t/caf$(printf '\\351') && dd if=note of=t/sparse bs=8192 seek=1 && cp mail t/gone && "
            "mke2fs -q -b 1024 -d t -t " +
            type + " disk 4M && debugfs -w -R 'rm gone' disk");
        map();
        EXPECT_EQ(volumes(), Lines{"0 " + type});
        EXPECT_EQ(paths(), (Lines{"/café", "/gone deleted", "/link", "/sparse"}));
        EXPECT_TRUE(content("/link") == mail);
        EXPECT_TRUE(content("/gone") == mail);
        EXPECT_EQ(file("/link").info.times.modified, "2001-02-03T04:05:06+00:00");
        EXPECT_EQ(file("/sparse").extents.at(0).in_file(), (mailcarve::Run{8192, 500}));
    }
}

TEST_F(Layouts, ExtGroupsThatWereNeverUsedAreFreeWhateverTheirBitmapsHold) {
    write("disk", std::string(32 * mebibyte, '\xFF'));
    shell("mke2fs -qF -t ext4 -b 1024 -E nodiscard disk && dumpe2fs -h disk | sed -n 's/^Free blocks: *//p' > free");
    map();
    EXPECT_EQ(total_length(layout.volumes.at(0).unallocated.runs()), 1024 * std::stoull(read("free")));
}

TEST_F(Layouts, ExfatCountsInClustersAndHidesItsOwnTables) {
    shell("truncate -s 8M disk && mkfs.exfat -c 32K -L label disk");
    map();
    EXPECT_EQ(volumes(), Lines{"0 exfat"});
    EXPECT_EQ(layout.volumes[0].info.geometry, (Geometry{32768, 0}));
    EXPECT_EQ(paths(), Lines{});
    const std::uint64_t heap = 512 * FieldReader(evidence->read({0, 512}), ByteOrder::little).u32(88);
    EXPECT_EQ(layout.volumes[0].unallocated.runs(), Runs{run_between(heap + 3 * 32768, 8 * mebibyte)});
}

TEST_F(Layouts, PrimaryAndLogicalPartitionsAndTheirGapsCoverTheDisk) {
    shell("truncate -s 5M disk");
    table(0, dos_entry(0x01, 63, 2048) + dos_entry(0x05, 3000, 6000));
    table(3000, dos_entry(0x01, 100, 2048) + dos_entry(0x05, 3000, 2000));
    table(6000, dos_entry(0x83, 100, 1000));
    place_fat_at(63);
    place_fat_at(3100);
    map();
    EXPECT_EQ(volumes(),
              (Lines{"0 none", "63 fat12", "2111 none", "3100 fat12", "5148 none", "6100 none", "7100 none"}));
    EXPECT_TRUE(content("/mail") == mail);
    EXPECT_EQ(layout.warnings,
              Lines{"the partition at offset 3123200, Linux (0x83), has no known file system, and is carved raw"});
}

TEST_F(Layouts, AnExtendedPartitionThatLoopsDoesNotCostTheVolumes) {
    shell("truncate -s 5M disk");
    table(0, dos_entry(0x01, 63, 2048) + dos_entry(0x05, 3000, 6000));
    table(3000, dos_entry(0x05, 3000, 2000));
    table(6000, dos_entry(0x05, 3000, 2000));
    place_fat_at(63);
    map();
    EXPECT_TRUE(content("/mail") == mail);
}

TEST_F(Layouts, VolumesAreFoundWithoutTheirPartitionTable) {
    shell("truncate -s 4M disk");
    place_fat_at(63);
    place_fat_at(4096);
    map();
    EXPECT_EQ(volumes(), (Lines{"0 none", "63 fat12", "2111 none", "4096 fat12", "6144 none"}));
    EXPECT_TRUE(warns("it has no partition table"));
}

TEST_F(Layouts, ATruncatedImageIsWarnedOfAndKeepsWhatIsThere) {
    place_fat_at(63);
    table(0, dos_entry(0x01, 63, 2048));
    const std::uint64_t start = read("disk").find(mail);
    std::filesystem::resize_file(path("disk"), start + 1024);
    map();
    EXPECT_TRUE(warns("may be truncated"));
    EXPECT_EQ(file("/mail").extents, (std::vector<Extent>{{0, {start, 1024}}}));
}

TEST_F(Layouts, ABrokenFileSystemIsCarvedRawWithAWarning) {
    make_ntfs();
    patch("disk", 48, std::string(16, '\x7F'));
    map();
    EXPECT_EQ(volumes(), Lines{"0 none"});
    EXPECT_EQ(layout.warnings,
              Lines{"the NTFS volume at offset 0 cannot be read (its master file table is lost), and is carved raw"});
}

TEST_F(Layouts, NoDamageToTheTablesBreaksALayoutsPromises) {
    make_ntfs();
    shell(
        "mv disk ntfs && mkfs.fat -C fat 512 && mmd -i fat ::d && mcopy -i fat mail ::d && "
        "mkdir t && cp mail t && mke2fs -q -t ext2 -d t ext 512K");
    std::mt19937 random(1);
    for (const char* name : {"ntfs", "fat", "ext"}) {
        const std::string sound = read(name);
        std::vector<std::size_t> used;
        for (std::size_t at = 0; at < 96 * kibibyte; ++at) {
            if (sound[at] != 0) used.push_back(at);
        }
        for (int round = 0; round < 25; ++round) {
            std::string damaged = sound;
            for (int i = 0; i < 10 * round; ++i) damaged[used[random() % used.size()]] = static_cast<char>(random());
            write("disk", damaged);
            map();
        }
    }
}

}  // namespace
}  // namespace mailcarve::test
