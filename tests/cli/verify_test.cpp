#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

class Verify : public ProgramTest {
protected:
    void SetUp() override {
        scratch.write("one", mbox_of({letter(1), letter(2)}));
        scratch.write("two", mbox_of({letter(3), letter(4)}));
        ASSERT_EQ(shell("mkdir -p mail/a mail/b; mv one mail/a/Inbox; mv two mail/b/Inbox\n"
                        "mailcarve scan mail --case case.db")
                      .status,
                  0);
    }

    void expect(const std::string& commands, int status, std::string_view words) const {
        const Result result = shell(commands);
        EXPECT_EQ(result.status, status) << commands << "\n" << result.err;
        EXPECT_PRED2(contains, result.out, words);
    }
};

TEST_F(Verify, FindsMovedAndRenamedEvidence) {
    expect("mailcarve verify case.db", 0, "4 agree, 0 differ");
    expect("mv mail moved; mailcarve verify case.db", 3, "4 not checked");
    expect("mailcarve verify case.db moved", 0, "4 agree, 0 differ");
    expect("mv moved/a/Inbox moved/other; mailcarve verify case.db moved", 0, "4 agree, 0 differ");
    expect("mailcarve verify case.db moved/b", 3, "MISSING      mail/a/Inbox");
}

TEST_F(Verify, NamesEachFindingThatDiffers) {
    expect("sed -i 's/Letter 2/Letter X/' mail/a/Inbox; mailcarve verify case.db", 1, "DIFFERS      finding 2:");
    expect("mv mail moved; mailcarve verify case.db moved", 1, "3 agree, 1 differ");
    expect("truncate -s -9 moved/b/Inbox; mailcarve verify case.db moved", 1, "finding 4: its runs reach past");
}

TEST_F(Verify, SaysWhatAScanWithoutHashesLeavesUnchecked) {
    expect("mailcarve scan mail --no-hash --case bare.db >&2; mailcarve verify bare.db", 0, "recorded no hash");
}

TEST_F(Verify, ChecksAnImagesStoredHashAgainstARawCopy) {
    expect("mailcarve scan \"$CORPUS/sample.E01\" --case e01.db >&2; mailcarve verify e01.db", 0, "md5 stored in");
    expect("ewfexport -u -q -f raw -t disk \"$CORPUS/sample.E01\" >&2; mailcarve verify e01.db disk.raw", 0,
           "The case agrees");
}

TEST_F(Verify, NamesAFindingWhoseBytesWereChangedInTheCase) {
    expect(
        "sqlite3 case.db \"UPDATE contents SET bytes = CAST(replace(bytes, 'lens', 'cash') AS BLOB)"
        " WHERE finding_id = 3\"; mailcarve verify case.db",
        1, "DIFFERS      finding 3: the bytes kept in the case do not give its sha256\nFindings: 3 agree, 1 differ");
}

TEST_F(Verify, NamesAFindingWhoseRunsWereChangedInTheCase) {
    expect("sqlite3 case.db 'UPDATE runs SET offset = 1 WHERE finding_id = 1'; mailcarve verify case.db", 1,
           "DIFFERS      finding 1: its sha256 is");
}

TEST_F(Verify, NamesTheFindingWhicheverOfItsColumnsWasChanged) {
    for (const std::string change : {"subject = 'x'",
                                     "sender = 'x'",
                                     "recipient = NULL",
                                     "message_id = '<x>'",
                                     "date = '1997-03-04T09:05:08+00:00'",
                                     "date_order = 1",
                                     "envelope_sender = 'x'",
                                     "delivered = NULL",
                                     "folder = 'x'",
                                     "profile = 'x'",
                                     "read = 1",
                                     "deleted_in_client = 1",
                                     "integrity = 'partial'",
                                     "allocation = 'slack'",
                                     "format = 'mcff'",
                                     "file_offset = 1",
                                     "framing_prefix = 0",
                                     "framing_suffix = 9",
                                     "headless = 1",
                                     "transform = 'x'",
                                     "sha256 = 'x'"}) {
        expect(
            "cp case.db c.db; sqlite3 c.db \"UPDATE findings SET " + change + " WHERE id = 3\"; mailcarve verify c.db",
            1, "DIFFERS      finding 3: ");
    }
}

TEST_F(Verify, NamesAFindingThatGainedOrLostARow) {
    for (const std::string change :
         {"INSERT INTO quote_marks VALUES (3, 0, 200)", "INSERT INTO labels VALUES (3, 0, 'x')",
          "INSERT INTO anomalies VALUES (3, 0, 'not-decoded', 0, '')", "DELETE FROM finding_seals WHERE finding_id = 3",
          "DELETE FROM contents WHERE finding_id = 3", "DELETE FROM runs WHERE finding_id = 3",
          "DELETE FROM findings WHERE id = 3"}) {
        expect("cp case.db c.db; sqlite3 c.db \"" + change +
                   "\"; mailcarve verify c.db | grep -c 'finding 3: '; "
                   "mailcarve verify c.db",
               1, "Findings: 3 agree, 1 differ, 0 not checked");
    }
}

TEST_F(Verify, NamesAnItemWhoseRecordWasChangedAndMergeRefusesIt) {
    expect("sqlite3 case.db \"UPDATE volumes SET description = 'x' WHERE evidence_id = 2\"; mailcarve verify case.db",
           1, "DIFFERS      mail/b/Inbox: what the case says of it was changed after the scan");
    expect("mailcarve merge case.db --case all.db 2>&1", 3, "evidence item 2 was changed after its scan");
}

TEST_F(Verify, KeepsItsVerdictWhenItsReaderHasGone) {
    scratch.write("many", mbox_of(std::vector(1500, letter(1))));
    expect(
        "mailcarve scan many --case many.db >&2; sed -i s/lens/cash/ many\n"
        "mailcarve verify many.db | head -n 1; exit ${PIPESTATUS[0]}",
        1, "DIFFERS");
}

TEST_F(Verify, ChecksDetachedAttachmentsInTheEvidenceAndInTheCase) {
    scratch.write("In.mbx", mbox_of({letter(1, "Attachment Converted: \"C:\\Attach\\plan.txt\"\n")}));
    expect(
        "mkdir -p E/Attach; mv In.mbx E; echo old >E/Attach/plan.txt\n"
        "mailcarve scan E --no-hash --case e.db >&2; mailcarve verify e.db",
        0, "1 agree, 0 differ");
    expect("echo new >E/Attach/plan.txt; mailcarve verify e.db", 1, "finding 1: attachment plan.txt: its runs do not");
    expect("sqlite3 e.db \"UPDATE detached_files SET bytes = x'00'\"; mailcarve verify e.db", 1,
           "attachment plan.txt: the bytes kept in the case");
}

TEST_F(Verify, DoesNotVouchForAnUnfinishedScan) {
    expect("sqlite3 case.db \"UPDATE scans SET outcome = 'unfinished', ended = NULL\"; mailcarve verify case.db", 0,
           "it is unfinished, so findings may be missing");
    expect("mailcarve verify case.db", 0, "Nothing differs, but not everything could be checked.");
}

TEST_F(Verify, StatesWhatCouldNotBeReadThenAndNow) {
    // One spoilt byte costs an uncompressed E01 a chunk of 32 KiB.
    shell(R"(yes | head -c 262144 >disk.raw; ewfacquire -u -q -c none -t good disk.raw; cp good.E01 bad.E01
printf X | dd of=bad.E01 bs=1 seek=100000 conv=notrunc
mailcarve scan good.E01 --case good.db; mailcarve scan bad.E01 --case bad.db)");
    expect("mailcarve verify good.db bad.E01", 1, "32768 bytes could not be read now");
    expect("mailcarve verify bad.db", 1, "32768 bytes could not be read during the scan");
    expect("mailcarve verify bad.db", 1, "DIFFERS      bad.E01: md5 stored in the image");
}

}  // namespace
}  // namespace mailcarve::test
