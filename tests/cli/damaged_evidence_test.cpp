#include <fmt/core.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include <future>
#include <set>

#include "engine/base/hash.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/mbox_builder.hpp"

// Damage costs only the mail that it touches, and that never looks whole.
namespace mailcarve::test {
namespace {

using Range = mailcarve::Run;  // a test has a Run of its own
using Filter = std::vector<sock_filter>;

constexpr std::uint16_t load = BPF_LD | BPF_W | BPF_ABS;

/// Where the lower half of a system call's argument lies, on a little-endian computer.
constexpr std::uint32_t argument(std::size_t number) { return offsetof(seccomp_data, args) + 8 * number; }

/// Makes the kernel answer EIO to each pread of up to `longest` bytes that touches `bad`. It cannot tell one file from
/// another, so `bad` must lie past the end of the case.
Filter failing_reads(Range bad, std::uint32_t longest = UINT32_MAX) {
    return {{load, 0, 0, offsetof(seccomp_data, nr)},
            {BPF_JMP | BPF_JEQ, 0, 8, SYS_pread64},
            {load, 0, 0, argument(2)},
            {BPF_JMP | BPF_JGT, 6, 0, longest},
            {BPF_MISC | BPF_TAX, 0, 0, 0},
            {load, 0, 0, argument(3)},
            {BPF_JMP | BPF_JGE, 3, 0, static_cast<std::uint32_t>(bad.end())},
            {BPF_ALU | BPF_ADD | BPF_X, 0, 0, 0},
            {BPF_JMP | BPF_JGT, 0, 1, static_cast<std::uint32_t>(bad.offset)},
            {BPF_RET, 0, 0, SECCOMP_RET_ERRNO | EIO},
            {BPF_RET, 0, 0, SECCOMP_RET_ALLOW}};
}

/// Kills each child that reads a file system, at a call that only it makes.
Filter crashing_readers() {
    return {{load, 0, 0, offsetof(seccomp_data, nr)},
            {BPF_JMP | BPF_JEQ, 0, 3, SYS_prctl},
            {load, 0, 0, argument(0)},
            {BPF_JMP | BPF_JEQ, 0, 1, PR_SET_PDEATHSIG},
            {BPF_RET, 0, 0, SECCOMP_RET_KILL_PROCESS},
            {BPF_RET, 0, 0, SECCOMP_RET_ALLOW}};
}

constexpr std::uint64_t letter_size = 2 * kibibyte;
constexpr int letter_count = 64;

/// Its second sector ends with a paragraph, as a whole message does, and its third within a line.
std::string stored_letter(int number) {
    std::string text = from_line + letter(number, "");
    for (const std::size_t end : {2 * sector_size, letter_size}) {
        while (text.size() + 60 < end) text += "The lens has arrived safely.\n";
        text.append(end - 2 - text.size(), 'z').append("\n\n");
    }
    return text;
}

class DamagedEvidence : public CaseTest {
protected:
    DamagedEvidence() {
        for (int number = 0; number < letter_count; ++number) box += stored_letter(number);
        scratch.write("box", box);
        scratch.write("filler", seeded_noise(2 * mebibyte, 1));
    }

    /// A FAT volume that holds the mailbox in one piece. Gives where.
    std::uint64_t make_disk() const {
        make("mkfs.fat -C -s 8 disk 4096; mcopy -i disk filler box ::");
        return scratch.read("disk").find(box);
    }

    /// A filter needs no privileges, and binds only its thread and what that starts.
    Result scan_damaged(const std::string& arguments, Filter filter = {}) const {
        const auto run = [&] {
            const sock_fprog program{static_cast<std::uint16_t>(filter.size()), filter.data()};
            if (!filter.empty()) {
                EXPECT_EQ(::prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
                EXPECT_EQ(::prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program), 0);
            }
            // LeakSanitizer starts a child of its own, and waits for ever if a filter kills it.
            const std::string setting = filter.empty() ? "" : "export ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0; ";
            return shell(setting + "rm -f case.db; mailcarve scan --quiet --case case.db " + arguments);
        };
        return std::async(std::launch::async, run).get();
    }

    std::string unreadable() const { return query("SELECT offset, length, cause FROM unreadable_ranges"); }

    /// The findings that are called whole are exactly the letters outside `lost`, which counts in the mailbox. Doubt is
    /// allowed for one that ends just where the loss starts; and for the last if it is carved, as it ends with its
    /// cluster, and so could go on anywhere.
    void expect_only_lost(Range lost, bool is_carved = false) const {
        std::istringstream rows(query("SELECT sha256 FROM messages WHERE integrity IN ('verified', 'complete')"));
        std::multiset<std::string> whole(std::istream_iterator<std::string>(rows), {});
        for (int number = 0; number < letter_count; ++number) {
            const Range place{number * letter_size, letter_size};
            const std::size_t found = whole.erase(sha256(as_bytes(stored_letter(number))));
            if (place.end() == lost.offset || (is_carved && number == letter_count - 1)) continue;
            EXPECT_EQ(found, intersection(place, lost).length == 0 ? 1U : 0U) << "letter " << number;
        }
        EXPECT_EQ(whole.size(), 0U) << query(
            "SELECT subject, integrity, offset, length FROM messages WHERE length != 2048");
    }

    std::string box;
};

TEST_F(DamagedEvidence, AReadErrorCostsOnlyItsSectors) {
    const std::uint64_t start = make_disk();
    for (const Range lost : {Range{4096, 512}, {4608, 512}, {5120, 512}, {5632, 512}, {5120, 1024}, {5120, 2048}}) {
        for (const std::string way : {"", "--no-filesystem"}) {
            SCOPED_TRACE(fmt::format("{}+{} {}", lost.offset, lost.length, way));
            const Result result = scan_damaged("disk " + way, failing_reads({start + lost.offset, lost.length}));
            EXPECT_EQ(result.status, 1);
            EXPECT_TRUE(contains(result.err, std::to_string(lost.length) + " bytes could not be read")) << result.err;
            EXPECT_EQ(unreadable(), fmt::format("{}|{}|read-error\n", start + lost.offset, lost.length));
            expect_only_lost(lost, !way.empty());
        }
    }
}

TEST_F(DamagedEvidence, ASectorThatFailsOnlyAfterThePassIsSeenToo) {
    const std::uint64_t start = make_disk();
    const Range lost{5632, 512};
    const Result result = scan_damaged("disk", failing_reads({start + lost.offset, lost.length}, 2 * letter_size));
    EXPECT_EQ(result.status, 1);
    EXPECT_TRUE(contains(result.err, "disk: bytes that were read before could not be read again")) << result.err;
    EXPECT_EQ(query("SELECT subject, integrity, offset FROM message_anomalies WHERE code = 'unreadable-bytes'"),
              fmt::format("Letter 2|partial|{}\n", start + lost.offset));
    expect_only_lost(lost);
}

TEST_F(DamagedEvidence, ATruncatedImageKeepsTheMailBeforeTheCut) {
    const std::uint64_t start = make_disk();
    for (const std::uint64_t kept : {10240, 9728, 9216, 9000, 8704, 8300}) {
        SCOPED_TRACE(kept);
        std::filesystem::resize_file(scratch.path("disk"), start + kept);
        EXPECT_TRUE(contains(scan_damaged("disk").err, "the image may be truncated"));
        expect_only_lost({kept, box.size()});
    }
}

TEST_F(DamagedEvidence, ACarvedMessageThatEndsWhereTheImageIsCutIsPartialAndTheReportCautions) {
    make("mkfs.fat -C -s 8 disk 4096; mcopy -i disk filler box ::; mdel -i disk ::box");
    const std::uint64_t start = scratch.read("disk").find(box);
    const std::uint64_t cut = start + box.find('\n', 4 * letter_size + 300) + 1;
    std::filesystem::resize_file(scratch.path("disk"), cut);
    EXPECT_EQ(scan_damaged("disk").status, 1);
    EXPECT_EQ(query("SELECT subject, integrity, code, offset FROM message_anomalies"),
              fmt::format("Letter 4|partial|end-not-found|{}\n", cut));
    make("mailcarve report case.db --format html --out report.html");
    EXPECT_TRUE(contains(scratch.read("report.html"), "disk is shorter than its partition table or file system says"));
}

TEST_F(DamagedEvidence, WhatAFolderScanLeftOutIsNamedInTheCaseAndInAMergeOfIt) {
    make("mkdir folder; cp box folder; qemu-img create -f qcow folder/vm 1M");
    EXPECT_EQ(scan_damaged("folder").status, 1);
    const std::string reason = "folder/vm is a QCOW disk, which cannot be read; convert it to raw or E01 first";
    EXPECT_EQ(query("SELECT scan_id, reason FROM skipped"), "1|" + reason + "\n");
    make("mailcarve merge case.db case.db --case all.db; mailcarve report all.db --format html --out report.html");
    EXPECT_TRUE(contains(scratch.read("report.html"), "Scan 1 left out 1 path that could not be read"));
    EXPECT_TRUE(contains(scratch.read("report.html"), reason));
    EXPECT_TRUE(contains(shell("mailcarve verify all.db").out, reason));
}

TEST_F(DamagedEvidence, ACorruptChunkOrALostSegmentCostsOnlyItsOwnMail) {
    const std::uint64_t start = make_disk();
    const std::string acquire = "cp disk a.raw; ewfacquire -uq -c none -S 1MiB -t disk a.raw; ";
    const std::string find = "at=$(grep -abo 'Letter 30' disk.E03 | cut -d: -f1); ";
    for (const auto& [damage, image, cause] : std::vector<std::array<std::string, 3>>{
             {acquire + find + "echo X | dd of=disk.E03 bs=1 seek=$at conv=notrunc", "disk.E01", "corrupt-chunk"},
             {acquire + find + "truncate -s $at disk.E03", "disk.E01", "missing-segment"},
             {acquire + "rm disk.E01", "disk.E02", "missing-segment"},
             {acquire + "rm disk.E02", "disk.E01", "missing-segment"},
             {acquire + "rm disk.E03", "disk.E01", "missing-segment"},
             {"split -d -a3 -b 64K disk disk.; rm disk.033", "disk.000", "missing-segment"},
             {"split -d -a3 -b 64K disk disk.; truncate -s 1K disk.033", "disk.000", "missing-segment"},
             {"split -d -a3 -b 64K disk disk.; truncate -s 60001 disk.000", "disk.000", "missing-segment"},
         }) {
        SCOPED_TRACE(damage);
        make("rm -f disk.*; " + damage);
        EXPECT_EQ(scan_damaged(image).status, 1);
        Range lost;
        char bar = 0;
        std::istringstream(unreadable()) >> lost.offset >> bar >> lost.length;
        EXPECT_EQ(unreadable(), fmt::format("{}|{}|{}\n", lost.offset, lost.length, cause));
        EXPECT_LE(lost.length, mebibyte);
        lost = intersection(lost, {start, box.size()});
        expect_only_lost({lost.offset - start, lost.length}, image == "disk.E02");
    }
}

TEST_F(DamagedEvidence, AnExfatFilesValidLengthCountsWhenItsEntriesLieInTwoClusters) {
    make("zcat " MAILCARVE_CORPUS "/../tests/faults/exfat-split-entry.img.gz > disk");
    EXPECT_EQ(scan_damaged("disk").status, 0);
    EXPECT_EQ(query("SELECT integrity, count(*) FROM messages WHERE allocation = 'allocated' GROUP BY 1"),
              "partial|1\nverified|4\n");
    EXPECT_EQ(query("SELECT count(*) FROM messages WHERE allocation = 'slack' AND subject LIKE 'ex %'"), "7\n");
}

TEST_F(DamagedEvidence, MessagesInOneNtfsCompressionUnitNameOnlyTheirOwnChunks) {
    make("truncate -s 4M disk; mkntfs -QFqC -c 4096 disk; ntfscp disk box box");
    EXPECT_EQ(scan_damaged("disk").status, 0);
    // ntfscp also leaves plain copies in free space. A chunk holds two letters.
    EXPECT_EQ(query("SELECT count(*), count(DISTINCT sha256), min(integrity) FROM messages WHERE path = '/box'"),
              "64|32|verified\n");
    make("mailcarve verify case.db");
}

TEST_F(DamagedEvidence, AVolumeWhoseReaderCrashesIsCarvedRaw) {
    make("mkdir tree; cp box tree; mke2fs -t ext4 -O ^flex_bg,^has_journal -b 4096 -d tree disk 4M");
    EXPECT_EQ(scan("disk", "count(*), max(integrity), path"), "64|verified|/box\n");
    const Result result = scan_damaged("disk", crashing_readers());
    EXPECT_EQ(result.status, 0);
    EXPECT_TRUE(contains(result.err, "cannot be read (its reader crashed), and is carved raw")) << result.err;
    expect_only_lost({}, true);
}

TEST_F(DamagedEvidence, TablesAndFoldersThatLoopCostNoMail) {
    const auto entry = [](std::string& disk, std::size_t at, unsigned type, unsigned start, unsigned length) {
        put_number(disk, at + 4, type, 1, ByteOrder::little);
        put_number(disk, at + 8, start | std::uint64_t{length} << 32, 8, ByteOrder::little);
        put_text(disk, at - at % sector_size + 510, "\x55\xAA");
    };
    make("mkfs.fat -C -s 8 fat 1024; mmd -i fat ::a ::a/loop; mcopy -i fat box ::a");
    std::string disk = std::string(63 * sector_size, '\0') + scratch.read("fat");
    put_number(disk, disk.find("LOOP       ") + 26, 2, 2, ByteOrder::little);
    entry(disk, 446, 0x05, 1, 2110);
    entry(disk, sector_size + 446, 0x01, 62, 2048);
    entry(disk, sector_size + 462, 0x05, 1, 2109);
    entry(disk, 2 * sector_size + 446, 0x05, 1, 2109);
    scratch.write("dos", disk);
    make("mkdir -p tree/a; cp box tree/a; mke2fs -t ext4 -b 4096 -d tree ext 4M; debugfs -w ext -R 'ln /a /a/loop'");
    for (const std::string image : {"dos", "ext"}) {
        EXPECT_EQ(scan_damaged(image).status, 0);
        EXPECT_EQ(query("SELECT DISTINCT integrity, path FROM messages"), "verified|/a/box\n") << image;
        expect_only_lost({});
    }
}

}  // namespace
}  // namespace mailcarve::test
