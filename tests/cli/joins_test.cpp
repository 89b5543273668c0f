#include <gmock/gmock.h>

#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

using Joins = CaseTest;

TEST_F(Joins, ALiveFilesPiecesAreJoinedByItsMap) {
    std::string body;
    while (body.size() < 3000) body += "The lens has arrived.\n";
    scratch.write("inbox", mbox_of({letter(1, body)}));
    // The mailbox fills the hole that the first file leaves, and goes on after the second.
    make(
        "mkfs.fat -C -s 4 disk 1440; echo one >one; echo two >two; mcopy -i disk one two ::; mdel -i disk ::one\n"
        "mcopy -i disk inbox ::");
    EXPECT_EQ(scan("disk", "integrity"), "verified\n");
    EXPECT_THAT(output("mailcarve list case.db --format jsonl"), testing::HasSubstr(R"("reason":"extent-map")"));
}

TEST_F(Joins, ProofsCanBeSwitchedOffByNameAndTheCaseRecordsIt) {
    scratch.write("inbox", mbox_of({letter(1)}));
    EXPECT_EQ(scan("inbox --without-proofs dkim-body,ZIP", "integrity"), "verified\n");
    EXPECT_EQ(query("SELECT value FROM scan_options WHERE name = 'without-proofs'"), "dkim-body,ZIP\n");
    const Result unknown = shell("mailcarve scan inbox --case other.db --without-proofs rar");
    EXPECT_EQ(unknown.status, 2);
    EXPECT_THAT(unknown.err, testing::HasSubstr("or all, not 'rar'"));
}

}  // namespace
}  // namespace mailcarve::test
