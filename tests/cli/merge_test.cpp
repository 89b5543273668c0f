#include <algorithm>

#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

class Merge : public ProgramTest {
protected:
    void SetUp() override {
        scratch.write("one.mbox", mbox_of({letter(1), letter(2, "The prism is cracked.\n")}));
        scratch.write("two.mbox", mbox_of({letter(3), letter(2, "The prism is cracked.\n")}));
        ASSERT_EQ(
            shell("set -e; for name in one two; do mailcarve scan $name.mbox --case $name.db --examiner $name; done")
                .status,
            0);
    }

    std::string output(const std::string& commands) const { return shell(commands).out; }
};

TEST_F(Merge, MergedCasesListAsOneScanOfTheSameEvidenceDoes) {
    ASSERT_EQ(shell("set -e; cp $CORPUS/sample.E01 .; mailcarve scan sample.E01 --case disk.db\n"
                    "mailcarve merge disk.db one.db two.db --case all.db\n"
                    "mailcarve scan sample.E01 one.mbox two.mbox --case single.db")
                  .status,
              0);
    const std::string listing = " --format jsonl";
    const std::string merged = output("mailcarve list all.db" + listing);
    EXPECT_EQ(std::ranges::count(merged, '\n'), 44);
    EXPECT_EQ(merged, output("mailcarve list single.db" + listing));
    EXPECT_EQ(shell("mailcarve verify all.db").status, 0);
    EXPECT_EQ(output("sqlite3 all.db 'PRAGMA foreign_key_check'"), "");
}

TEST_F(Merge, ScanRecordsAreKeptAndCopiesAreRegroupedAcrossEvidence) {
    EXPECT_EQ(output("mailcarve merge one.db two.db --case all.db"),
              "Added 4 findings of 2 evidence items to all.db\n");
    const std::string scans =
        " 'SELECT uid, command_line, started, ended, outcome, value FROM scans JOIN scan_fields ON scan_id = id'";
    EXPECT_EQ(output("sqlite3 all.db" + scans), output("sqlite3 one.db" + scans + "; sqlite3 two.db" + scans));
    EXPECT_EQ(output("sqlite3 all.db 'SELECT group_concat(copy_group) FROM messages'"), "1,2,3,2\n");
    EXPECT_EQ(output("mailcarve list all.db --search prism --format jsonl | wc -l"), "2\n");
}

TEST_F(Merge, MergingACaseAgainOrThroughAnotherMergeAddsNothing) {
    ASSERT_EQ(shell("mailcarve merge one.db one.db two.db --case all.db").status, 0);
    EXPECT_EQ(output("mailcarve merge *.db --case all.db"), "Added 0 findings of 0 evidence items to all.db\n");
    EXPECT_EQ(output("mailcarve merge all.db --case one.db"), "Added 2 findings of 1 evidence item to one.db\n");
}

TEST_F(Merge, AScanThatWasMergedUnfinishedIsCompletedByTheNextMerge) {
    ASSERT_EQ(shell("set -e; sqlite3 one.db \"UPDATE scans SET outcome = 'unfinished', ended = NULL,"
                    " command_line = 'mailcarve scan one.mbox two.mbox --case one.db'\"\n"
                    "mailcarve merge one.db --case all.db; mailcarve scan one.mbox two.mbox --case one.db")
                  .status,
              0);
    EXPECT_EQ(output("mailcarve merge one.db --case all.db"), "Added 2 findings of 1 evidence item to all.db\n");
    EXPECT_EQ(output("sqlite3 all.db 'SELECT outcome FROM scans'"), "finished\n");
}

TEST_F(Merge, TwoScansOfTheSameEvidenceAreBothKeptWithAWarning) {
    EXPECT_EQ(shell("mailcarve merge one.db two.db --case all.db").err, "");
    const Result result =
        shell("mailcarve scan two.mbox --quiet --case again.db; mailcarve merge again.db --case all.db");
    EXPECT_EQ(result.out, "Added 2 findings of 1 evidence item to all.db\n");
    EXPECT_TRUE(contains(result.err, "all.db already held the bytes of two.mbox from another scan")) << result.err;
}

TEST_F(Merge, AFileThatIsNotACaseStopsItBeforeAnythingIsWritten) {
    const Result result = shell("mailcarve merge one.db two.mbox --case all.db");
    EXPECT_EQ(result.status, 3);
    EXPECT_TRUE(contains(result.err, "two.mbox"));
    EXPECT_FALSE(std::filesystem::exists(scratch.path("all.db")));
}

TEST_F(Merge, AFailureLeavesNoNewCaseAndSparesAnOldOne) {
    const std::string before = scratch.read("one.db");
    ASSERT_EQ(shell("sqlite3 two.db 'DELETE FROM contents'").status, 0);
    EXPECT_EQ(output("mailcarve merge one.db two.db --case all.db; echo $?; ls all*"), "3\n");
    EXPECT_EQ(output("ulimit -f 16; mailcarve merge one.db --case all.db; echo $?; ls all*"), "3\n");
    EXPECT_EQ(shell("mailcarve merge two.db --case one.db").status, 3);
    EXPECT_TRUE(scratch.read("one.db") == before);
}

}  // namespace
}  // namespace mailcarve::test
