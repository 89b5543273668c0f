#include <libdeflate.h>

#include <thread>

#include "engine/base/error.hpp"
#include "engine/images/container.hpp"
#include "engine/volumes/layout.hpp"
#include "tests/support/workshop.hpp"

namespace mailcarve::test {
namespace {

using Ranges = std::vector<UnreadableRange>;
using Names = std::vector<std::string>;

class Containers : public Workshop {
protected:
    std::string refusal(std::string_view name) const {
        try {
            open(name);
        } catch (const Error& error) {
            return error.what();
        }
        return "opened";
    }

    Names listed(const Names& names) const {
        std::vector<std::filesystem::path> arguments;
        for (const std::string& name : names) arguments.push_back(path(name));
        Names items;
        for (const auto& item : list_evidence(arguments).items) items.push_back(item.path.lexically_relative(path()));
        return items;
    }

    /// Four segments with uncompressed chunks.
    void acquire() const {
        write("disk.raw", disk);
        shell("ewfacquire -uq -t disk -c none -S 1MiB -C 17 -e 'A. Example' disk.raw");
    }

    /// Writes a number into the section that states the media's size, and makes its checksum right.
    void forge(std::string_view name, std::size_t field, const std::string& number) const {
        constexpr std::size_t descriptor = 76, checked = 1048;
        const std::size_t body = read(name).find("volume") + descriptor;
        patch(name, body + field, number);
        patch(name, body + checked, little_endian(libdeflate_adler32(1, &read(name)[body], checked), 4));
    }

    const std::string disk = noise(3 * mebibyte + 512 * kibibyte);
};

TEST_F(Containers, ARawFileReadsAsItIsAndAsZerosPastItsEnd) {
    write("plain", "abcdef");
    const auto evidence = open("plain");
    Buffer bytes(4, 0xFF);
    evidence->read_into(4, bytes);
    EXPECT_EQ(bytes, (Buffer{'e', 'f', 0, 0}));
    EXPECT_EQ(evidence->info().container, "raw");
    EXPECT_EQ(evidence->bytes_read(), 2U);
    EXPECT_EQ(evidence->unreadable(), Ranges{});
}

TEST_F(Containers, WhatIsNoEvidenceIsRefusedWithTheCause) {
    shell("touch empty && mkfifo pipe");
    EXPECT_EQ(refusal("empty"), path("empty").string() + " is empty");
    EXPECT_EQ(refusal("absent"), "cannot open " + path("absent").string() + ": No such file or directory");
    EXPECT_EQ(refusal("pipe"), path("pipe").string() + " is neither a regular file nor a block device");
    EXPECT_THROW(listed({"absent"}), Error);
}

TEST_F(Containers, ForeignContainersAreRefusedByName) {
    write("ex01", std::string("EVF2\r\n\x81\0", 8) + "rest");
    shell("for f in qcow vdi; do qemu-img create -f $f $f 1M; done");
    for (const auto& [file, name] :
         std::map<std::string, std::string>{{"ex01", "an Ex01"}, {"qcow", "a QCOW"}, {"vdi", "a VDI"}}) {
        EXPECT_NE(refusal(file).find(" is " + name), std::string::npos) << refusal(file);
    }
}

TEST_F(Containers, AFailedReadLosesOnlyItsOwnSectors) {
    Buffer bytes(2000, 0xFF);
    const Runs lost = read_by_sector(100, bytes, [](std::uint64_t at, std::span<std::uint8_t> sector) {
        std::ranges::fill(sector, 7);
        return at != 512 && at != 1024;
    });
    EXPECT_EQ(lost, (Runs{{512, 1024}}));
    EXPECT_EQ(as_text(bytes), std::string(412, 7) + std::string(1024, 0) + std::string(564, 7));
}

TEST_F(Containers, AFileThatShrinksWhileOpenHasAnUnreadableEnd) {
    write("disk", disk.substr(0, 4096));
    const auto evidence = open("disk");
    std::filesystem::resize_file(path("disk"), 1024);
    EXPECT_EQ(all_of(*evidence), disk.substr(0, 1024) + std::string(3072, 0));
    EXPECT_EQ(evidence->unreadable(), (Ranges{{{1024, 3072}, "read-error"}}));
}

TEST_F(Containers, SegmentsAreJoinedWhicheverIsNamed) {
    write("disk", disk);
    shell(
        "split -b 1M -a 3 --numeric-suffixes=1 disk one. && split -b 1M -a 3 -d disk zero. && "
        "split -b 1M disk letters. && echo sum > letters.md && rm disk .log");
    for (const char* name : {"one.001", "one.004", "zero.000", "zero.001", "letters.aa", "letters.ac"}) {
        const auto evidence = open(name);
        EXPECT_EQ(evidence->info().container, "split-raw");
        EXPECT_EQ(evidence->info().segments.size(), 4U);
        EXPECT_TRUE(all_of(*evidence) == disk) << name;
    }
    EXPECT_EQ(listed({""}), (Names{"letters.aa", "letters.md", "one.001", "zero.000"}));
}

TEST_F(Containers, AMissingOrCutSegmentKeepsLaterOffsetsRight) {
    write("disk", disk);
    shell("split -b 1M -a 3 --numeric-suffixes=1 disk disk. && rm disk.002 && truncate -s 512K disk.003");
    const auto evidence = open("disk.001");
    std::string expected = disk;
    expected.replace(mebibyte, mebibyte, mebibyte, 0).replace(5 * mebibyte / 2, mebibyte / 2, mebibyte / 2, 0);
    EXPECT_TRUE(all_of(*evidence) == expected);
    EXPECT_EQ(evidence->unreadable(), (Ranges{{{mebibyte, mebibyte}, "missing-segment"},
                                              {{5 * mebibyte / 2, mebibyte / 2}, "missing-segment"}}));
}

TEST_F(Containers, NumberedBackupsAndWholeFloppiesAreNotSegments) {
    write("In.mbx.001", std::string(8192, 'x'));
    write("In.mbx.002", std::string(4096, 'y'));
    shell("mkfs.fat -C floppy.001 1440 && mkfs.fat -C floppy.002 1440 && rm .log");
    EXPECT_EQ(open("In.mbx.001")->size(), 8192U);
    EXPECT_EQ(open("floppy.001")->info().container, "raw");
    EXPECT_EQ(listed({""}), (Names{"In.mbx.001", "In.mbx.002", "floppy.001", "floppy.002"}));
}

TEST_F(Containers, AFolderGivesEachNonEmptyFileOnceInByteOrder) {
    shell("mkdir -p f/a && for n in f/a/x f/a.b f/B; do echo 1 > $n; done && touch f/empty && ln -s .. f/a/loop");
    EXPECT_EQ(listed({"f", "f/B"}), (Names{"f/B", "f/a.b", "f/a/x"}));
}

TEST_F(Containers, ASplitE01ReadsAlikeFromSeveralThreadsAndKeepsItsFields) {
    acquire();
    const auto evidence = open("disk.E02");
    std::string copies[3];
    {
        std::vector<std::jthread> readers;
        for (std::string& copy : copies) readers.emplace_back([&] { copy = all_of(*evidence); });
    }
    for (const std::string& copy : copies) EXPECT_TRUE(copy == disk);
    Hasher md5("md5");
    md5.update(as_bytes(disk));
    const EvidenceInfo& info = evidence->info();
    EXPECT_EQ(info.path, path("disk.E01"));
    EXPECT_EQ(info.segments.size(), 4U);
    EXPECT_EQ(info.stored_hashes, (Digests{{"md5", md5.finish()}}));
    EXPECT_EQ(info.fields.at("case_number"), "17");
    EXPECT_EQ(info.fields.at("examiner_name"), "A. Example");
    EXPECT_TRUE(info.fields.at("acquisition_date").ends_with("+00:00"));
    EXPECT_EQ(evidence->unreadable(), Ranges{});
    EXPECT_EQ(listed({"disk.E03", "disk.E01"}), Names{"disk.E01"});
}

TEST_F(Containers, CorruptE01ChunksAreUnreadableInWhateverOrderTheyAreMet) {
    acquire();
    constexpr std::uint64_t chunk = 32 * kibibyte;
    const std::string segment = read("disk.E01");
    for (const int number : {2, 5, 9}) patch("disk.E01", segment.find(disk.substr(number * chunk, 64)), "damage");
    const auto evidence = open("disk.E01");
    for (const int number : {9, 2, 5}) EXPECT_EQ(evidence->read({number * chunk + 5, 10}), Buffer(10));
    EXPECT_EQ(evidence->unreadable(), (Ranges{{{2 * chunk, chunk}, "corrupt-chunk"},
                                              {{5 * chunk, chunk}, "corrupt-chunk"},
                                              {{9 * chunk, chunk}, "corrupt-chunk"}}));
}

TEST_F(Containers, AnE01LosesOnlyWhatItsMissingOrCutSegmentHeld) {
    acquire();
    shell("mkdir whole && mv disk.E0? whole");
    constexpr std::uint64_t chunk = 32 * kibibyte;
    constexpr std::uint64_t segment = 31 * chunk;
    for (const auto& [loss, lost] : std::map<std::string, mailcarve::Run>{
             {"rm disk.E01", {0, segment}},
             {"rm disk.E02", {segment, segment}},
             {"rm disk.E04", run_between(3 * segment, disk.size())},
             {"truncate -s 5 disk.E02", {segment, segment}},
             {"truncate -s 100K disk.E02", run_between(segment + 3 * chunk, 2 * segment)},
             {"truncate -s 100K disk.E04", run_between(3 * segment + 3 * chunk, disk.size())},
         }) {
        shell("cp whole/* . && " + loss);
        const auto evidence = open("disk.E03");
        EXPECT_TRUE(all_of(*evidence) == std::string(disk).replace(lost.offset, lost.length, lost.length, 0)) << loss;
        EXPECT_EQ(evidence->unreadable(), (Ranges{{lost, "missing-segment"}})) << loss;
    }
}

TEST_F(Containers, AnE01SegmentBetweenTwoLossesKeepsItsPlaceWhereTheCountsProveIt) {
    std::string media = disk + noise(mebibyte, 2);
    write("disk.raw", media);
    shell("ewfacquire -uq -t disk -c none -S 1MiB disk.raw && rm disk.E02 disk.E04");
    constexpr std::uint64_t segment = 31 * 32 * kibibyte;
    const auto evidence = open("disk.E01");
    EXPECT_TRUE(all_of(*evidence) ==
                media.replace(segment, segment, segment, 0).replace(3 * segment, segment, segment, 0));
    EXPECT_EQ(evidence->unreadable(),
              (Ranges{{{segment, segment}, "missing-segment"}, {{3 * segment, segment}, "missing-segment"}}));
}

TEST_F(Containers, E01DataWhosePlaceIsUnknownFollowsTheMediaAsAVolumeOfItsOwn) {
    acquire();
    constexpr std::uint64_t chunk = 32 * kibibyte;
    constexpr std::uint64_t segment = 31 * chunk;
    shell("rm disk.E02 disk.E04");
    const auto evidence = open("disk.E01");
    EXPECT_TRUE(all_of(*evidence) == disk.substr(0, segment) + std::string(disk.size() - segment + chunk, 0) +
                                         disk.substr(2 * segment, segment) + std::string(chunk, 0));
    for (const DiskLayout& layout : {map_disk(*evidence), raw_layout(*evidence)}) {
        EXPECT_EQ(layout.volumes.back().info,
                  (VolumeInfo{{disk.size(), segment + 2 * chunk}, "data of unknown place"}));
        EXPECT_TRUE(layout.warnings.at(0).ends_with("offsets from 3670016 on are not those of the disk"));
    }
    shell("rm disk.E01 && truncate -s 1500 disk.E03");
    EXPECT_TRUE(refusal("disk.E03").ends_with("too much is damaged or missing to place any of its data"));
}

TEST_F(Containers, AForgedE01SizeGivesWayToWhatItsChunksHold) {
    const std::string media = disk.substr(0, 100 * kibibyte);
    write("disk.raw", media);
    for (const std::string packing : {"none", "best"}) {
        shell("rm -f disk.E01; ewfacquire -uq -t disk -c " + packing + " disk.raw");
        for (const std::uint64_t stated : {32 * kibibyte, mebibyte, std::uint64_t{1} << 49}) {
            forge("disk.E01", 16, little_endian(stated / sector_size, 8));
            const auto evidence = open("disk.E01");
            ASSERT_EQ(evidence->size(), media.size());
            EXPECT_TRUE(all_of(*evidence) == media);
            const DiskLayout layout = map_disk(*evidence);
            EXPECT_TRUE(layout.warnings.at(0).starts_with("it states a size of " + std::to_string(stated)));
            EXPECT_EQ(layout.truncated, stated > media.size());
        }
    }
}

TEST_F(Containers, AForgedSizeIsCutDownInAnE01ThatLacksASegmentToo) {
    acquire();
    forge("disk.E01", 16, little_endian(std::uint64_t{1} << 40, 8));
    shell("rm disk.E04");
    EXPECT_EQ(open("disk.E01")->size(), (3 * 31 + 1) * 32 * kibibyte);
}

TEST_F(Containers, DamageToAnE01sSectionsNeverMisplacesData) {
    const std::string media = disk.substr(0, 2 * mebibyte) + std::string(70'144, 'a');
    write("disk.raw", media);
    std::mt19937 random(1);
    for (const std::string format : {"encase1", "encase5", "encase6", "smart"}) {
        shell("rm -f in.*; ewfacquire -uq -t in -c fast -S 1MiB -f " + format + " disk.raw");
        const std::string stem = format == "smart" ? "in.s0" : "in.E0";
        for (int round = 0; round < 12; ++round) {
            const std::string name = stem + std::to_string(1 + round % 3);
            const std::string sound = read(name);
            const std::size_t near_an_end = 13 + random() % 1300;
            // SMART states the media's size only once, near its start.
            const bool at_start = round % 2 == 0 && name != "in.s01";
            patch(name, at_start ? near_an_end : sound.size() - near_an_end, noise(1 + random() % 12, round));
            const auto evidence = open(stem + "1");
            const std::string bytes = all_of(*evidence);
            std::string expected = media;
            for (const auto& [run, cause] : evidence->unreadable()) {
                expected.replace(run.offset, run.length, run.length, 0);
                EXPECT_LE(run.length, mebibyte) << format << round;
            }
            EXPECT_TRUE(bytes == expected) << format << round;
            write(name, sound);
        }
    }
}

TEST_F(Containers, VirtualDisksGiveTheirGuestsBytes) {
    write("disk", disk);
    shell(
        "qemu-img convert -O vmdk disk a.vmdk && qemu-img convert -O vpc -o force_size disk b.vhd && "
        "qemu-img convert -O vpc -o force_size,subformat=fixed disk c.vhd && "
        "qemu-img convert -O vmdk -o subformat=monolithicFlat disk d.vmdk && rm disk .log");
    const Names names{"a.vmdk", "b.vhd", "c.vhd", "d.vmdk"};
    for (const std::string& name : names) {
        const auto evidence = open(name);
        EXPECT_EQ(evidence->info().container, name.substr(2));
        EXPECT_TRUE(all_of(*evidence) == disk) << name;
    }
    EXPECT_EQ(listed({""}), names);
}

TEST_F(Containers, ACutVhdLosesOnlyTheBytesThatAreGone) {
    write("disk", disk);
    shell("qemu-img convert -O vpc -o force_size disk a.vhd && cp a.vhd b.vhd && truncate -s -512 a.vhd");
    const auto footless = open("a.vhd");
    EXPECT_TRUE(all_of(*footless) == disk);
    EXPECT_EQ(footless->unreadable(), Ranges{});

    // The footer, the header, one sector of table and the first block's bitmap come first.
    constexpr std::uint64_t kept = 100001, data_start = 5 * sector_size;
    std::filesystem::resize_file(path("b.vhd"), data_start + kept);
    const auto cut = open("b.vhd");
    EXPECT_TRUE(all_of(*cut) == disk.substr(0, kept) + std::string(disk.size() - kept, 0));
    EXPECT_EQ(cut->unreadable(), (Ranges{{{kept, disk.size() - kept}, "missing-segment"}}));
}

TEST_F(Containers, ABlankEntryInACutVhdsTableLosesItsBlock) {
    write("disk", disk);
    shell(
        "qemu-img convert -O vpc -o force_size disk a.vhd && truncate -s -512 a.vhd && "
        "dd if=/dev/zero of=a.vhd bs=1 seek=1536 count=4 conv=notrunc");
    const auto evidence = open("a.vhd");
    EXPECT_TRUE(all_of(*evidence) == std::string(2 * mebibyte, 0) + disk.substr(2 * mebibyte));
    EXPECT_EQ(evidence->unreadable(), (Ranges{{{0, 2 * mebibyte}, "missing-segment"}}));
}

TEST_F(Containers, WhatACutVirtualDiskLacksNeverPassesAsData) {
    write("disk", disk);
    shell(
        "qemu-img convert -O vmdk disk a.vmdk && qemu-img convert -O vpc -o force_size disk b.vhd && "
        "qemu-img convert -O vmdk -o subformat=monolithicFlat disk c.vmdk && truncate -s 1M a.vmdk b.vhd c-flat.vmdk");
    for (const char* name : {"a.vmdk", "b.vhd", "c.vmdk"}) {
        if (refusal(name).find("cannot be opened") != std::string::npos) continue;
        const auto evidence = open(name);
        const std::string bytes = all_of(*evidence);
        std::string expected = disk;
        for (const auto& [run, cause] : evidence->unreadable()) expected.replace(run.offset, run.length, run.length, 0);
        EXPECT_TRUE(bytes == expected) << name;
    }
}

}  // namespace
}  // namespace mailcarve::test
