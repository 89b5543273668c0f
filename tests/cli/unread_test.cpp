#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

std::string padded(std::string start, std::size_t size = 2048) {
    start.resize(size, '\0');
    return start;
}

class Inventory : public CaseTest {
protected:
    void SetUp() override {
        scratch.write("Inbox", mbox_of({letter(1), letter(2)}));
        scratch.write("notes", padded("AOLVM100"));
        scratch.write("backup", padded(std::string("Rar!\x1A\x07\0", 7)));
    }

    std::string rows(const std::string& columns) const {
        return query("SELECT " + columns + " FROM unread ORDER BY evidence_id, offset");
    }
};

TEST_F(Inventory, HoldsOnlyAPictureForAnOrdinaryMailboxAndAnOrdinaryDisk) {
    EXPECT_EQ(output(R"(mailcarve scan Inbox "$CORPUS/sample.E01" --case case.db | grep -c 'Not read' || true
sqlite3 case.db 'SELECT path, offset, length, kind, reason FROM unread')"),
              "0\n/Netscape/Users/nora/Mail/Inbox|93696|1425|attachment|attachment 1, panel.png: it is a picture\n");
    EXPECT_EQ(
        output("mailcarve scan Inbox --case b.db --quiet; mailcarve unread b.db; mailcarve unread b.db --format jsonl"),
        "");
}

TEST_F(Inventory, SaysWhatAFileIsThatIsScannedAlone) {
    const Result result = shell("mailcarve scan notes --case case.db");
    EXPECT_EQ(result.status, 1);
    EXPECT_EQ(result.err, "mailcarve: warning: notes: it is an AOL filing cabinet, which is not read\n");
    EXPECT_PRED2(contains, result.out,
                 "no findings, but not everything was read.\nNot read: 1 aol. For details: mailcarve unread case.db\n");
    EXPECT_EQ(output("mailcarve unread case.db --format jsonl"),
              R"({"evidence":"notes","path":"notes","offset":0,"length":2048,"kind":"aol",)"
              R"("reason":"an AOL filing cabinet, which is not read","finding":null})"
              "\n");
}

TEST_F(Inventory, KnowsFilesByContentWhetherLiveDeletedOrInFreeSpace) {
    scratch.write("fake.pst", padded("Nothing but its name says so"));
    make(R"(mkfs.fat -C -s 4 disk 1024; mcopy -i disk notes backup fake.pst Inbox ::; mdel -i disk ::backup
dd if=notes of=disk bs=512 seek=1501 conv=notrunc)");
    EXPECT_EQ(scan("disk", "subject"), "Letter 1\nLetter 2\n");
    const std::string disk = scratch.read("disk");
    EXPECT_EQ(rows("path, offset, length, kind"), "/notes|" + std::to_string(disk.find("AOLVM")) +
                                                      "|2048|aol\n/_ackup|" + std::to_string(disk.find("Rar!")) +
                                                      "|2048|rar\n|768512||aol\n");
    scan("disk --scope allocated", "id");
    EXPECT_EQ(rows("path"), "/notes\n");
    scan("disk --no-filesystem", "id");
    EXPECT_EQ(rows("kind"), "aol\nrar\naol\n");
}

TEST_F(Inventory, SeesAFileThatLiesInItsNtfsRecordOrIsCompressed) {
    make(R"(truncate -s 4M disk; mkntfs -FQC disk; head -c 200 backup >small; truncate -s 200K notes
ntfscp disk small small; ntfscp disk notes notes)");
    scan("disk", "id");
    EXPECT_EQ(rows("path, kind"), "/small|rar\n/notes|aol\n");
}

TEST_F(Inventory, ListsAnEncryptedMessageWithItsFinding) {
    scratch.write("Inbox", mbox_of({letter(1), letter(2,
                                                      "-----BEGIN PGP MESSAGE-----\n\nhQEMA1n4cJ0AAAAAAQf/\n=AAAA\n"
                                                      "-----END PGP MESSAGE-----\n")}));
    scan("Inbox", "id");
    EXPECT_EQ(rows("path, offset, kind, finding_id"),
              "Inbox|" + std::to_string(mbox_of({letter(1)}).size()) + "|encrypted-message|2\n");
}

TEST_F(Inventory, IsInEveryReportAndSurvivesAMerge) {
    EXPECT_EQ(output(R"(mkdir in; mv Inbox notes in; mailcarve scan in --case one.db --quiet 2>&1
mailcarve merge one.db --case case.db >/dev/null
for f in html pdf csv dfxml case-uco bodyfile; do mailcarve report case.db --format $f --out $f >/dev/null; done
pdftotext pdf text; grep -l 'an AOL filing cabinet' html text dfxml case-uco bodyfile | xargs
cut -d, -f26 csv; mailcarve unread case.db --format csv)"),
              "mailcarve: warning: in/notes: it is an AOL filing cabinet, which is not read\n"
              "html text dfxml case-uco bodyfile\nunread_in_case\n1\n1\n"
              "evidence,path,offset,length,kind,reason,finding\r\n"
              "\"in/notes\",\"in/notes\",0,2048,\"aol\",\"an AOL filing cabinet, which is not read\",\r\n");
}

TEST_F(Inventory, GmailLabelsAreListedAndFiltered) {
    scratch.write("Inbox", mbox_of({letter(1, "A\n", "X-Gmail-Labels: Inbox,Work/2024\n"),
                                    letter(2, "B\n", "X-Gmail-Labels: Homework,Home/Work\n"), letter(3)}));
    scan("Inbox", "id");
    EXPECT_EQ(query("SELECT * FROM message_labels"), "1|Inbox\n1|Work/2024\n2|Homework\n2|Home/Work\n");
    EXPECT_EQ(output("mailcarve list case.db --label WORK --format jsonl | grep -o '\"labels\":[^]]*]'"),
              "\"labels\":[\"Inbox\",\"Work/2024\"]\n");
}

}  // namespace
}  // namespace mailcarve::test
