#include <random>
#include <sstream>
#include <utility>

#include "engine/layers/spool.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/eudora_builder.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

/// Text that packs as badly as an attachment does, so that a few letters fill several deflate blocks.
std::string long_letters(int count) {
    std::mt19937 random(1);
    std::vector<std::string> letters;
    for (int number = 1; number <= count; ++number) {
        std::string body;
        for (int i = 1; i <= 9000; ++i) body += i % 60 == 0 ? '\n' : static_cast<char>('0' + random() % 75);
        letters.push_back(letter(number, body));
    }
    return mbox_of(letters);
}

class Archives : public CaseTest {
protected:
    void SetUp() override { scratch.write("Inbox", mbox_of({letter(1), letter(2, std::string(300, 'z') + "\n")})); }

    /// Scans, and gives what that Python expression makes of each finding `f`.
    std::string findings(const std::string& evidence, const std::string& expression = "f['content_sha256']") const {
        scan(evidence, "id");
        return output("mailcarve verify case.db >/dev/null; mailcarve list case.db --format jsonl | python3 -c " +
                      shell_quoted("import json, sys\nfor f in map(json.loads, sys.stdin): print(" + expression + ")"));
    }

    std::string rows(const std::string& columns = "path, kind, reason") const {
        return query("SELECT " + columns + " FROM unread ORDER BY offset");
    }

    std::string hash_by_shown_commands(int id) const {
        return shell("mkdir empty; cd empty; mailcarve show ../case.db " + std::to_string(id) +
                     " | sed -n '/^To reproduce/,/^$/{/^ /p}' | bash | tail -1 | cut -c1-64")
            .out;
    }

    /// Of the findings that claim to be whole: how many are letters of Inbox, and how many are not.
    std::pair<int, int> right_and_wrong(const std::string& evidence) const {
        const std::string known = findings("Inbox");
        std::istringstream hashes(
            findings(evidence, "f['content_sha256'] * (f['integrity'] in ('verified', 'complete'))"));
        std::pair<int, int> counts;
        for (std::string hash; hashes >> hash;) ++(contains(known, hash) ? counts.first : counts.second);
        return counts;
    }
};

struct Packing {
    const char* name;
    const char* command;  ///< makes the file `packed`
    const char* layers;
};

class EachKind : public Archives, public testing::WithParamInterface<Packing> {};

TEST_P(EachKind, GivesEveryMessageAndCommandsThatReproduceIt) {
    make(GetParam().command);
    const std::string plain = findings("Inbox");
    const std::string layers = std::string(" verified ") + GetParam().layers + "\n";
    EXPECT_EQ(
        findings("packed", "f['content_sha256'], f['integrity'], *(l['kind'] + ':' + l['name'] for l in f['layers'])"),
        plain.substr(0, 64) + layers + plain.substr(65, 64) + layers);
    EXPECT_EQ(rows(), "");
    EXPECT_EQ(hash_by_shown_commands(2), plain.substr(65));
}

constexpr Packing packings[] = {
    {"Gzip", "gzip -c Inbox >packed", "gzip:Inbox"},
    {"GzipInTwoStreams", "(head -c 99 Inbox | gzip; tail -c +100 Inbox | gzip) >packed", "gzip:packed"},
    {"Bzip2InTwoStreams", "(head -c 99 Inbox | bzip2; tail -c +100 Inbox | bzip2) >packed", "bzip2:packed"},
    {"XzInTwoPaddedStreams", "(head -c 99 Inbox | xz -1; head -c 8 /dev/zero; tail -c +100 Inbox | xz -1) >packed",
     "xz:packed"},
    {"ZstdInTwoFrames", "(head -c 99 Inbox | zstd; tail -c +100 Inbox | zstd) >packed", "zstd:packed"},
    {"ZstdWithSkippableFrames", "pzstd -c Inbox >packed", "zstd:packed"},
    {"Zip64", "zip -fz a.zip Inbox; mv a.zip packed", "zip:Inbox"},
    {"ZipWithADescriptor", "zip - Inbox | cat >packed", "zip:Inbox"},
    {"StoredZip", "zip -0 - Inbox | cat >packed", "zip:Inbox"},
    {"Bzip2Zip", "7z a -tzip -mm=BZip2 packed. Inbox", "zip:Inbox"},
    {"LzmaZip", "7z a -tzip -mm=LZMA packed. Inbox", "zip:Inbox"},
    {"PpmdZip", "7z a -tzip -mm=PPMd packed. Inbox", "zip:Inbox"},
    {"ZipWithADosName", R"(cp Inbox $'Bo\x8cte'; LC_ALL=C zip - Bo* >packed)", "zip:Boîte"},
    {"SevenZip", "echo x >A; ln -s A B; cp Inbox ./-Boîte*; LC_ALL=C.UTF-8 7z a -snl -t7z packed. A B ./-B*",
     "7z:-Boîte*"},
    {"Tar", "cp Inbox Boîte; tar --format=pax -cf packed ./Boîte", "tar:Boîte"},
    {"ZipInTarInGzip", "zip a.zip Inbox; tar cf a.tar a.zip; gzip -c a.tar >packed", "gzip:a.tar tar:a.zip zip:Inbox"},
};

INSTANTIATE_TEST_SUITE_P(Archives, EachKind, testing::ValuesIn(packings),
                         [](const auto& one) { return std::string(one.param.name); });

TEST_F(Archives, APlainMemberHasExactOffsetsAndItsOwnTime) {
    make("touch -d 2001-02-03T04:05:06Z Inbox; tar cf a.tar Inbox; TZ=UTC zip -X0 a.zip Inbox; tar czf a.tgz Inbox");
    scan("a.tar a.zip a.tgz", "id");
    EXPECT_EQ(query("SELECT path, offset, file_modified FROM messages WHERE subject = 'Letter 1' ORDER BY id"),
              "a.tar/Inbox|512|2001-02-03T04:05:06Z\na.zip/Inbox|35|2001-02-03T04:05:06\n"
              "a.tgz/a.tar/Inbox|0|2001-02-03T04:05:06Z\n");
}

TEST_F(Archives, ASparseMemberOfATarIsFilledIn) {
    make("truncate -s 64K holes; cat Inbox >>holes; tar -S --hole-detection=raw -cf a.tar holes Inbox");
    const std::string hashes = findings("a.tar");
    EXPECT_EQ(query("SELECT file_offset FROM messages WHERE id = 1 AND path = 'a.tar/holes'"), "65536\n");
    EXPECT_EQ(hash_by_shown_commands(1), hashes.substr(0, 65));
    EXPECT_EQ(rows(), "");
}

TEST_F(Archives, AEudoraFolderAndAMaildirInAZipAreReadAsTheyAreLoose) {
    const std::string mailbox = with_line_ends(
        "From ???@??? Tue Mar 04 09:05:07 1997\n" + letter(1, "Attachment Converted: \"C:\\E\\Attach\\plan.doc\"\n"),
        "\r\n");
    const TocMessage record{.length = static_cast<std::uint32_t>(mailbox.size()), .subject = "Letter 1"};
    scratch.write("all/E/In.mbx", mailbox);
    scratch.write("all/E/In.toc", windows_toc({&record, 1}));
    scratch.write("all/E/Attach/plan.doc", "The plan");
    scratch.write("all/Maildir/.Work/cur/857466307.1.host:2,ST", letter(2));
    make("zip -r all.zip all");
    const auto read = [&](const std::string& evidence) {
        scan(evidence, "id");
        return query(
            "SELECT m.subject, m.format, m.integrity, m.folder, m.read, m.deleted_in_client, replace(found_path, "
            "'all.zip/', ''), "
            "replace(r.path, 'all.zip/', '') FROM messages m LEFT JOIN message_attachments USING (id) "
            "LEFT JOIN message_index_records r USING (id) ORDER BY 1");
    };
    const std::string loose = read("all");
    EXPECT_PRED2(contains, loose, "|all/E/Attach/plan.doc|all/E/In.toc\nLetter 2|");
    EXPECT_EQ(read("all.zip"), loose);
}

TEST_F(Archives, DeletedOnesGiveEveryMessageOnceAlsoAfterAReformat) {
    scratch.write("Sent", long_letters(2));
    scratch.write("Kept", mbox_of({letter(3)}));
    make(R"(zip a.zip Sent; zip -0 a.zip Kept; gzip -k Inbox; mkfs.fat -C -s 4 disk 1024
mcopy -i disk a.zip Inbox.gz ::; mdel -i disk ::a.zip ::Inbox.gz; cp disk again; mkfs.fat -s 8 again)");
    const auto sorted = [&](const std::string& evidence) {
        scratch.write("hashes", findings(evidence));
        return output("sort hashes");
    };
    const std::string plain = sorted("Inbox Sent Kept");
    for (const char* disk : {"disk", "again"}) {
        EXPECT_EQ(sorted(disk), plain) << disk;
        EXPECT_EQ(rows(), "") << disk;
    }
}

TEST_F(Archives, ACutOneGivesAllBeforeTheCutAndARow) {
    scratch.write("Inbox", long_letters(3));
    make(
        "gzip -k Inbox; zip - Inbox | cat >a.zip; tar cf a.tar Inbox; truncate -s 19000 Inbox.gz a.zip; truncate -s "
        "22000 a.tar");
    EXPECT_EQ(scan("Inbox.gz a.zip a.tar", "integrity"),
              "verified\nverified\npartial\nverified\nverified\npartial\nverified\nverified\npartial\n");
    EXPECT_EQ(query("SELECT kind FROM unread WHERE reason LIKE '%is cut short%' ORDER BY evidence_id"),
              "gzip\nzip\ntar\n");
    output("mailcarve verify case.db");
}

TEST_F(Archives, AZipWithoutItsDirectoryIsWalked) {
    make("cp Inbox Copy; zip - Inbox Copy | cat >a.zip");
    const std::string whole = scratch.read("a.zip");
    scratch.write("a.zip", whole.substr(0, whole.find("PK\1\2")));
    EXPECT_EQ(scan("a.zip", "path"), "a.zip/Inbox\na.zip/Inbox\na.zip/Copy\na.zip/Copy\n");
    EXPECT_EQ(rows(), "a.zip|zip|a zip archive whose directory is missing or damaged: members may be missing too\n");
}

TEST_F(Archives, AChangedByteLeavesNothingVerified) {
    scratch.write("Inbox", long_letters(2));
    make("gzip -c Inbox >gz; zip -0 - Inbox >zip; 7z a -m0=Copy -t7z 7z. Inbox");
    for (const char* name : {"gz", "zip", "7z"}) {
        std::string bytes = scratch.read(name);
        bytes[5000] ^= 1;
        scratch.write(name, bytes);
        EXPECT_EQ(scan(name, "DISTINCT integrity"), "damaged\n") << name;
        EXPECT_PRED2(contains, rows(), "fails its checksum") << name;
    }
}

TEST_F(Archives, ACarvedStreamIsTrustedOnlyUpToTheBlockThatForeignBytesEnter) {
    scratch.write("Inbox", long_letters(16));
    make("gzip -k Inbox");
    // A hole that the stream gets over, and then an end in blank space.
    std::string stream = scratch.read("Inbox.gz").substr(0, 110'000);
    std::generate_n(stream.begin() + 61'440, 4096, std::mt19937(2));
    scratch.write("disk", std::string(4096, '\0') + stream + std::string(300'000, '\0'));
    EXPECT_EQ(right_and_wrong("disk"), std::pair(7, 0));
    EXPECT_EQ(rows("offset, kind"), "4096|gzip\n");
}

TEST_F(Archives, ACarvedZipGoesOnAfterAMemberThatIsOverwritten) {
    scratch.write("Lost", long_letters(1));
    make("cp Inbox Copy; zip a.zip Inbox Lost Copy");
    scratch.write("disk", std::string(4096, '\0') + scratch.read("a.zip").replace(2048, 2048, 2048, '\xF6'));
    EXPECT_EQ(right_and_wrong("disk"), std::pair(4, 0));
    EXPECT_EQ(rows("path, kind"), "/$Carved/zip-at-4096/Lost|zip\n");
}

TEST_F(Archives, MembersThatCannotBeReadAreListedBesideThoseThatCan) {
    make(R"(cp Inbox Locked; cp Inbox Wide; zip -P secret a.zip Locked; 7z a -mm=Deflate64 a.zip Wide; zip a.zip Inbox
7z a -psecret a.7z Locked; 7z a -psecret -mhe b.7z Locked)");
    EXPECT_EQ(scan("a.zip a.7z b.7z", "path"), "a.zip/Inbox\na.zip/Inbox\n");
    EXPECT_EQ(query("SELECT path, reason LIKE '%crypted%', reason LIKE '%Deflate64%' FROM unread ORDER BY path"),
              "a.7z/Locked|1|0\na.zip/Locked|1|0\na.zip/Wide|0|1\nb.7z|1|0\n");
}

TEST_F(Archives, AHostileZipGivesARowAndItsHonestMembers) {
    for (const std::string kind : {"overlapping 1000 1", "deep 40", "itself"}) {
        make("python3 \"$CORPUS/../tests/cli/hostile_zips.py\" " + kind + " >a.zip");
        scan("a.zip", "id");
        EXPECT_EQ(query("SELECT path, count(*) FROM messages WHERE integrity = 'verified' GROUP BY 1"),
                  "a.zip/Inbox|2\na.zip/honest.zip/Inbox|2\n")
            << kind;
        EXPECT_EQ(rows("kind"), "limit\n") << kind;
    }
}

TEST(Spool, RefusesWhatGrowsTooMuchAndStillTakesOrdinaryData) {
    const SpoolFile file({});
    Spool spool(file, 0, {.total = 100'000, .beyond_ratio = 1000});
    const Buffer bytes(1200, 'a');
    spool.begin_member();
    EXPECT_TRUE(spool.append(bytes, 1));
    EXPECT_FALSE(spool.append(bytes, 2));
    EXPECT_EQ(spool.begin_member(), 1200);
    EXPECT_TRUE(spool.append(bytes, 6));
}

TEST(Spool, AMemberThatTakesAllItCanLeavesTheNextItsShare) {
    Allowance allowance{.total = 800};
    const Allowance before = allowance.reserve(40);
    allowance.claim(30);
    EXPECT_EQ(std::exchange(allowance.total, 0), 700);
    allowance.claim(5);
    EXPECT_EQ(allowance.total, 50);
    allowance.release(before);
    EXPECT_EQ(allowance.total, 100);
}

}  // namespace
}  // namespace mailcarve::test
