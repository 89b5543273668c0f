#include "engine/volumes/backups.hpp"
#include "engine/volumes/file_content.hpp"
#include "tests/support/workshop.hpp"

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

    /// Kind, sector and path of each row.
    Lines unread() const {
        Lines lines;
        for (const Unread& row : layout.unread) {
            lines.push_back(row.kind + " " + row.path.value_or(std::to_string(row.run.offset / 512)));
        }
        return lines;
    }

    void wipe(std::uint64_t offset, std::uint64_t length) const { patch("disk", offset, std::string(length, 0)); }

    /// Each line is a partition's first sector, its length and perhaps its type.
    void make_gpt(const std::string& lines) const {
        shell("truncate -s 8M disk && printf 'label: gpt\\n" + lines + "' | sfdisk -q disk");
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
        EXPECT_EQ(unread(), Lines{});
    }
}

TEST_F(Layouts, AFatChainThatLoopsEndsWithAWarning) {
    shell("mkfs.fat -s 1 -R 1 -a -F 16 -C disk 4096 && mcopy -i disk mail ::");
    patch("disk", 512 + 2 * 4, little_endian(2, 2));
    map();
    EXPECT_EQ(file("/mail").extents.at(0).in_file(), (mailcarve::Run{0, 1536}));
    EXPECT_TRUE(warns("1 of its files and folders are damaged"));
    EXPECT_EQ(unread(), Lines{"file-system 0"});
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
    for (const std::uint64_t copy : {std::uint64_t{0}, 4 * mebibyte - 512})
        patch("disk", copy + 48, std::string(16, '\x7F'));
    map();
    EXPECT_EQ(volumes(), Lines{"0 none"});
    EXPECT_EQ(layout.warnings,
              Lines{"the NTFS volume at offset 0 cannot be read (its master file table is lost), and is carved raw"});
    EXPECT_EQ(unread(), Lines{"file-system 0"});
}

TEST_F(Layouts, AnImageThatEndsBeforeItsTableDoesListsWhatIsMissing) {
    place_fat_at(63);
    shell("truncate -s 2M disk");
    for (const std::uint8_t type : {0x83, 0x05}) {
        table(0, dos_entry(0x01, 63, 2048) + dos_entry(type, 8192, 2048));
        map();
        EXPECT_TRUE(layout.truncated && warns_of_truncation(layout.warnings));
        ASSERT_EQ(unread(), Lines{"truncated 4096"});
        EXPECT_EQ(layout.unread[0].run.end(), 5 * mebibyte);
        EXPECT_TRUE(content("/mail") == mail);
    }
    shell("rm disk");
    make_gpt("2048,2048");
    shell("truncate -s 4M disk");
    map();
    EXPECT_EQ(unread(), Lines{"truncated 8192"});
}

TEST_F(Layouts, AFileSystemThatOutgrowsItsPartitionIsNoTruncatedImage) {
    place_fat_at(63);
    table(0, dos_entry(0x01, 63, 1024));
    map();
    EXPECT_FALSE(layout.truncated || warns_of_truncation(layout.warnings));
    EXPECT_EQ(unread(), Lines{"file-system 1087"});
}

TEST_F(Layouts, AStaleGptYieldsToTheDosTableAndKeepsTheVolumesThatAreLeft) {
    make_gpt("2048,2048\\n5000,2048\\n8192,2048");
    for (const std::uint64_t sector : {2048, 4500, 5000, 8192}) place_fat_at(sector);
    table(0, dos_entry(0x01, 4500, 2048));
    map();
    EXPECT_EQ(volumes(),
              (Lines{"0 none", "2048 fat12", "4096 none", "4500 fat12", "6548 none", "8192 fat12", "10240 none"}));
    EXPECT_EQ(layout.volumes[1].info.description, "partition (stale GPT)");
    EXPECT_EQ(layout.warnings,
              Lines{"it has a DOS partition table and a stale GPT; both are read, the DOS table first"});
    EXPECT_EQ(unread(), Lines{"file-system 5000"});
}

TEST_F(Layouts, TheBackupGptStandsInForOneThatIsWipedOrFailsItsChecksum) {
    make_gpt("3000,2048");
    place_fat_at(3000);
    map();
    EXPECT_EQ(layout.warnings, Lines{});
    for (const auto& [offset, length] : {std::pair{1024 + 32, 1}, {512, 512}, {0, 34 * 512}}) {
        wipe(offset, length);
        map();
        EXPECT_EQ(volumes(), (Lines{"0 none", "3000 fat12", "5048 none"}));
        EXPECT_EQ(layout.warnings, Lines{"its GPT is wiped or damaged, so the backup at offset 8388096 is used"});
        EXPECT_EQ(unread(), Lines{});
    }
}

TEST_F(Layouts, ABackupStandsInForAWipedBootSectorOrSuperblock) {
    struct Wiped {
        std::string making;
        std::uint64_t length;
        std::string file_system;
    };
    for (const auto& [making, length, file_system] : {
             Wiped{"mkfs.fat -F 32 -s 1 -C disk 34000 && mcopy -i disk mail ::", 512, "fat32"},
             Wiped{"truncate -s 4M disk && mkntfs -QFq disk && ntfscp disk mail mail", 512, "ntfs"},
             Wiped{"truncate -s 8M disk && mkfs.exfat disk", 4096, "exfat"},
             Wiped{"mke2fs -q -t ext4 -b 1024 -d t disk 10M", 2048, "ext4"},
             Wiped{"mke2fs -q -t ext4 -b 4096 -O ^has_journal -d t disk 140M", 8192, "ext4"},
         }) {
        shell("rm -f disk && mkdir -p t && cp mail t && " + making);
        wipe(0, length);
        map();
        ASSERT_EQ(volumes(), Lines{"0 " + file_system});
        EXPECT_TRUE(warns("is wiped or damaged, so the backup at offset")) << making;
        EXPECT_TRUE(file_system == "exfat" || content("/mail") == mail) << making;
        EXPECT_EQ(unread(), Lines{}) << making;
    }
}

TEST(Backups, AnHfsPlusHeaderCountsOnlyAtTheEndOfItsOwnVolume) {
    using namespace std::string_literals;
    std::string disk(256 * kibibyte, 0);
    disk.replace(disk.size() - 1024, 48, "H+\0\4"s + std::string(36, 0) + "\0\0\x10\0\0\0\0\x20"s);
    const MemorySource source(as_bytes(disk));
    EXPECT_FALSE(find_backup(source, {0, disk.size()}));
    const Backup backup = find_backup(source, {128 * kibibyte, 128 * kibibyte}).value_or(Backup());
    EXPECT_EQ(as_text(MendedDisk(source, backup).read({129 * kibibyte - 1, 3})), "\0H+"s);
}

TEST_F(Layouts, WhatLiesPastAFileSystemsEndIsFreeSpaceOrAVolumeOfItsOwn) {
    place_fat_at(0);
    shell("truncate -s 1100K disk");
    map();
    EXPECT_EQ(layout.volumes.at(0).unallocated.rest_of_run(mebibyte - 512), 76 * kibibyte + 512);
    shell("truncate -s 3M disk");
    map();
    EXPECT_EQ(volumes(), (Lines{"0 fat12", "2048 none"}));
}

TEST_F(Layouts, PartitionsThatAreNotReadAreListedUnlessTheyAreBlankOrReserved) {
    make_gpt(
        "2048,1024\\n3072,1024\\n4096,1024\\n5120,1024\\n6144,1024\\n7168,1024,S\\n"
        "8192,1024,21686148-6449-6E6F-744E-656564454649\\n9216,1024,E3C9E316-0B5C-4DB8-817D-F92DF00215AE");
    patch("disk", 2048 * 512, std::string("LUKS\xba\xbe\0\1", 8));
    patch("disk", 3072 * 512 + 65600, "_BHRfS_M");
    patch("disk", 4096 * 512, noise(512 * kibibyte));
    for (const std::uint64_t sector : {5900, 7200, 8200, 9300}) patch("disk", sector * 512, note);
    map();
    ASSERT_EQ(unread(), (Lines{"luks 2048", "btrfs 3072", "unknown-volume 4096", "unknown-volume 5120"}));
    EXPECT_NE(layout.unread[2].reason.find("look random"), std::string::npos);
    EXPECT_EQ(layout.unread[3].reason.find("look random"), std::string::npos);
}

TEST_F(Layouts, AWholeImageIsListedIfItIsOfAKindNotReadOrLooksRandom) {
    write("disk", noise(mebibyte));
    map();
    EXPECT_EQ(unread(), Lines{"unknown-volume 0"});
    patch("disk", 300'000, std::string(2000, 'a'));
    map();
    EXPECT_EQ(unread(), Lines{});
    EXPECT_EQ(map_disk(*evidence, true).unread.at(0).kind, "unknown-volume");
    patch("disk", 0, std::string("XFSB\0", 5));
    map();
    EXPECT_EQ(unread(), Lines{"xfs 0"});
}

TEST_F(Layouts, ShadowCopiesAreListedOnlyIfTheCatalogHasAStore) {
    make_ntfs();
    const std::string identifier = "\x6B\x87\x08\x38\x76\xC1\x48\x4E\xB7\xAE\x04\x04\x6E\x6C\xC7\x52";
    constexpr std::uint64_t catalog = 1008 * 4096;
    patch("disk", 0x1E00, identifier + std::string(32, 0) + little_endian(catalog, 8));
    patch("disk", catalog,
          identifier + little_endian(1, 4) + little_endian(2, 4) + std::string(16, 0) + little_endian(catalog, 8));
    map();
    EXPECT_EQ(unread(), Lines{});
    patch("disk", catalog + 128, little_endian(2, 8));
    map();
    EXPECT_EQ(unread(), Lines{"shadow-copy 0"});
}

TEST_F(Layouts, FilesWhoseContentCannotBeGivenAreListedByPath) {
    make_ntfs();
    shell("ntfscp -N WofCompressedData disk mail note");
    const std::string disk = read("disk");
    const FieldReader fields(as_bytes(disk), ByteOrder::little);
    const std::uint64_t record = 4096 * fields.u64(48) + 1024 * 64;
    std::uint64_t attribute = record + fields.u16(record + 20);
    while (fields.u32(attribute) != 0x80) attribute += fields.u32(attribute + 4);
    patch("disk", attribute + 12, little_endian(0x4000, 2));
    map();
    EXPECT_EQ(unread(), (Lines{"encrypted-file /Boîte.mbx", "compressed-file /note"}));

    shell(
        "rm disk && mkdir t && cp mail note t && mke2fs -q -t ext4 -O encrypt -d t disk 4M && "
        "debugfs -w -R 'sif mail flags 0x80800' disk");
    map();
    EXPECT_EQ(unread(), Lines{"encrypted-file /mail"});
}

TEST_F(Layouts, AFolderTooDeepToFollowIsAReachedLimit) {
    shell("mkfs.fat -C disk 1024 && p=:: && for i in $(seq 17); do p=$p/$(printf '%0250d' 0); mmd -i disk $p; done");
    map();
    EXPECT_EQ(unread(), Lines{"limit 0"});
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
