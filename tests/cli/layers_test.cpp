#include <fmt/core.h>

#include <sstream>

#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/workshop.hpp"

namespace mailcarve::test {
namespace {

class Layers : public CaseTest {
protected:
    void SetUp() override {
        scratch.write("Inbox", mbox_of({letter(1, "Zwölf Äpfel – 会議\n"), letter(2), letter(3)}));
        scan("Inbox", "id");
        hashes = listed("content_sha256");
    }

    /// The text that each finding has under that key.
    std::string listed(const std::string& key) const {
        std::istringstream lines(output("mailcarve list case.db --format jsonl"));
        std::string values;
        for (std::string line; std::getline(lines, line);) {
            const std::size_t start = line.rfind('"' + key + "\":\"") + key.size() + 4;
            values += line.substr(start, line.find('"', start) - start) + "\n";
        }
        return values;
    }

    /// The last hash that each finding's commands print.
    std::string reproduced() const {
        return output(R"(for id in $(sqlite3 case.db 'SELECT id FROM messages'); do
mkdir -p work; mailcarve show case.db $id | sed -n '/^To reproduce/,/^$/p' | tail -n +2 | (cd work; bash -e) | tail -n 1 | cut -c-64
done)");
    }

    void expect_sound(const std::string& layers) const {
        EXPECT_EQ(listed("content_sha256"), hashes);
        EXPECT_EQ(reproduced(), hashes);
        EXPECT_EQ(query("SELECT group_concat(kind, ' ') FROM message_layers WHERE id = 2"), layers + "\n");
        EXPECT_EQ(output("mailcarve verify case.db | grep Findings; sqlite3 case.db 'SELECT * FROM unread'"),
                  "Findings: 3 agree, 0 differ, 0 not checked\n");
    }

    std::string hashes;
};

TEST_F(Layers, ARawDiskInAFileIsReadWithItsPathsAndItsOffsetsInTheEvidence) {
    make("mkfs.fat -C inner 512; mcopy -i inner Inbox ::; mkfs.fat -C disk 2048; mcopy -i disk inner ::old.img");
    const std::size_t start = scratch.read("disk").find("From ann");
    EXPECT_EQ(scan("disk", "path, integrity, folder").substr(0, 30), "/old.img/Inbox|verified|Inbox\n");
    EXPECT_EQ(query("SELECT min(offset) FROM messages"), std::to_string(start) + "\n");
    EXPECT_EQ(listed("sha256"), hashes);
    expect_sound("raw-disk");
}

TEST_F(Layers, ADiskInAnArchiveIsSearchedInTheScopeThatWasAskedFor) {
    scratch.write("Trash", mbox_of({letter(4)}));
    make(R"(mkfs.fat -C disk 1024; mcopy -i disk Inbox Trash ::; mdel -i disk ::Trash
tar czf disk.tgz Inbox disk; zip disk.zip Inbox disk; tar cf disk.tar disk Inbox)");
    for (const std::string archive : {"disk.tgz", "disk.zip", "disk.tar"}) {
        const auto counts = [&](const std::string& scope) {
            scan(fmt::format("{} --scope {}", archive, scope), "id");
            return query("SELECT allocation, count(*) FROM messages GROUP BY 1; SELECT * FROM unread");
        };
        EXPECT_EQ(counts("all"), "allocated|6\ndeleted-file|1\n") << archive;
        EXPECT_EQ(counts("allocated"), "allocated|6\n") << archive;
        EXPECT_EQ(counts("unallocated"), "deleted-file|1\n") << archive;
    }
}

TEST_F(Layers, AnArchiveWithNoMailIsOpenedWithoutAWarningWhenOnlyLiveFilesAreAskedFor) {
    make("echo nothing >note; zip note.zip note");
    EXPECT_EQ(scan("note.zip --scope allocated", "id"), "");
}

TEST_F(Layers, AWarningAndARowNameTheLayerThatTheyAreAbout) {
    make("yes | head -c 1M >odd; qemu-img convert -O qcow2 odd odd.qcow2; zip odd.zip odd.qcow2");
    const std::string words = "in the qcow2 layer odd.zip/odd.qcow2: it has no partition table";
    EXPECT_PRED2(contains, shell("mailcarve scan odd.zip --case case.db").err, words);
    EXPECT_PRED2(contains, query("SELECT kind, reason FROM unread"), "unknown-volume|" + words);
}

TEST_F(Layers, AnArchiveThatIsAttachedUnencodedLeavesItsMailboxWhole) {
    make("seq 999 >numbers; zip numbers.zip numbers; gzip numbers");
    for (const std::string archive : {"numbers.zip", "numbers.gz"}) {
        scratch.write(
            "Inbox", mbox_of({letter(1), letter(2, scratch.read(archive) + "\n", "Content-Transfer-Encoding: binary\n"),
                              letter(3)}));
        const std::string loose = scan("Inbox", "integrity, sha256");
        make("rm -f disk; mkfs.fat -C disk 512; mcopy -i disk Inbox ::");
        EXPECT_EQ(scan("disk", "integrity, sha256"), loose);
        EXPECT_EQ(query("SELECT count(*) FROM messages WHERE integrity = 'verified'"), "3\n");
    }
}

TEST_F(Layers, ADeletedArchiveIsNotTakenForTheOlderFileWhoseClustersItUsed) {
    make("zip Inbox.zip Inbox; gzip -k Inbox");
    for (const std::string archive : {"Inbox.zip", "Inbox.gz"}) {
        for (const std::size_t size : {200, 9000}) {
            scratch.write("old.jpg", noise(size));
            make(
                "rm -f disk; mkfs.fat -C disk 512; mmd -i disk d; mcopy -i disk old.jpg ::; mdel -i disk old.jpg\n"
                "mcopy -i disk " +
                archive + " ::d/packed-mail; mdel -i disk d/packed-mail");
            EXPECT_EQ(scan("disk", "DISTINCT path, integrity"), "/d/packed-mail/Inbox|verified\n") << archive << size;
            make("mcopy -i disk /dev/null ::d/takes-the-entry");
            EXPECT_EQ(scan("disk", "DISTINCT substr(path, 1, 9), integrity"), "/$Carved/|verified\n")
                << archive << size;
            EXPECT_EQ(listed("content_sha256"), hashes);
        }
    }
}

TEST_F(Layers, ADeletedArchiveThatTwoEntriesLeadToIsReadOnce) {
    make(R"(gzip -k Inbox; mkfs.fat -C disk 512; mmd -i disk d
for name in first-copy d/later-copy; do mcopy -i disk Inbox.gz ::$name; mdel -i disk $name; done)");
    scan("disk", "id");
    expect_sound("gzip");
}

TEST_F(Layers, TheMarksThatAProgramHoldsAreNoArchiveOrVolume) {
    using namespace std::string_literals;
    const std::string mark = "PK\3\4\x0F\x84\x11\0\0\0"s + noise(16) + "\x09\0\0\0\x48\x8B\x05\x01\0\0\x41\x0F\xB7"s;
    scratch.write("program", noise(512) + "LUKS\xba\xbe" + std::string(100, '\0') + mark + noise(999));
    scan("program", "id");
    EXPECT_EQ(query("SELECT * FROM unread"), "");
}

TEST_F(Layers, HeadersThatAreAUtf16StringOfTheirOwnArePartial) {
    scratch.write("headers",
                  "Return-Path: <ann@example.org>\r\nFrom: ann@example.org\r\nTo: bob@example.org\r\nSubject: plans\r\n"
                  "Date: Tue, 4 Mar 1997 09:05:07 -0800\r\nMessage-ID: <1@example.org>\r\n\r\n");
    make("{ head -c 512 /dev/zero; iconv -t UTF-16LE headers; head -c 99 /dev/zero; } >store");
    EXPECT_EQ(scan("store", "subject, integrity"), "plans|partial\n");
}

TEST_F(Layers, NtfsCompressionIsReplayedAndReproduced) {
    scratch.write("Inbox", mbox_of({letter(1, std::string(9000, 'a') + "\n"), letter(2, std::string(9000, 'b') + "\n"),
                                    letter(3)}));
    scan("Inbox", "id");
    hashes = listed("content_sha256");
    make("truncate -s 4M disk; mkntfs -FQC disk; ntfscp disk Inbox Inbox");
    scan("disk --scope allocated", "id");
    expect_sound("ntfs-compression");
    EXPECT_EQ(shell("sqlite3 case.db \"UPDATE layer_parameters SET value = replace(value, ' 0 ', ' 1 ')\"\n"
                    "mailcarve verify case.db")
                  .status,
              1);
}

TEST_F(Layers, AnIndexRecordInACompressedFileKeepsItsTransform) {
    make(R"(fcat -o 63 Eudora/In.mbx "$CORPUS/sample.E01" >In.mbx; fcat -o 63 Eudora/In.toc "$CORPUS/sample.E01" >In.toc
truncate -s 4M disk; mkntfs -FQC disk; ntfscp disk In.mbx In.mbx; ntfscp disk In.toc In.toc)");
    scan("disk", "id");
    EXPECT_EQ(query("SELECT DISTINCT l.kind, substr(transform, 1, 16) FROM index_record_places "
                    "JOIN places p ON p.id = place_id JOIN layers l ON l.id = p.layer_id"),
              "ntfs-compression|NTFS compression\n");
    EXPECT_EQ(query("SELECT count(*) FROM index_record_places"), query("SELECT count(*) FROM index_records"));
}

TEST_F(Layers, Utf16IsCarvedAmongOtherDataInEitherOrderAtAnyOffset) {
    for (const std::string order : {"LE", "BE"}) {
        for (const std::size_t offset : {4096, 5001}) {
            make("iconv -f UTF-8 -t UTF-16" + order + " Inbox >wide");
            scratch.write("memory", noise(offset) + scratch.read("wide") + noise(3000, 2));
            EXPECT_EQ(scan("memory", "integrity"), "complete\ncomplete\ncomplete\n") << order << offset;
            EXPECT_EQ(query("SELECT min(offset) FROM messages"), std::to_string(offset) + "\n");
            expect_sound("utf-16");
        }
    }
}

TEST_F(Layers, Utf16IsCarvedFromAPageFileAndFromADeletedFile) {
    make("iconv -f UTF-8 -t UTF-16 Inbox >wide");
    scratch.write("pagefile.sys", noise(8192) + scratch.read("wide") + std::string(4000, '\0'));
    make(
        "mkfs.fat -C -s 1 disk 512; cp disk other; mcopy -i disk pagefile.sys ::; mcopy -i other wide ::; mdel -i "
        "other ::wide");
    EXPECT_EQ(scan("disk", "DISTINCT path, allocation"), "/pagefile.sys|allocated\n");
    expect_sound("utf-16");
    scan("other", "id");
    expect_sound("utf-16");
}

TEST_F(Layers, Utf16ThatAPageEndCutsOffIsPartial) {
    make("iconv -f UTF-8 -t UTF-16LE Inbox | head -c -24 >wide");
    const std::string wide = scratch.read("wide");
    for (const std::string& next_page : {noise(4096), std::string(4096, '\0')}) {
        scratch.write("memory", fmt::format("{}{}{}x", noise(4096 - wide.size()), wide, next_page));
        EXPECT_EQ(scan("memory", "integrity"), "complete\ncomplete\npartial\n");
    }
}

TEST_F(Layers, AUidIsTheSameInAnyCaseAndDiffersBetweenFindings) {
    const std::string uids = listed("uid");
    EXPECT_EQ(
        output("mailcarve list case.db --format jsonl | grep -o '\"uid\":\"[0-9a-f]\\{32\\}\"' | sort -u | wc -l"),
        "3\n");
    make(
        "mkdir moved; cp Inbox moved/other; mailcarve scan moved --case one.db --threads 1; rm case.db\n"
        "mailcarve merge one.db --case case.db");
    EXPECT_EQ(listed("uid"), uids);
    make("echo >>Inbox");
    scan("Inbox", "id");
    EXPECT_NE(listed("uid").substr(0, 32), uids.substr(0, 32));
}

}  // namespace
}  // namespace mailcarve::test
