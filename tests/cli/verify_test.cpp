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

}  // namespace
}  // namespace mailcarve::test
