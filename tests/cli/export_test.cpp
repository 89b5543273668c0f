#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

using Export = ProgramTest;

TEST_F(Export, PythonReadsAMailboxThatMatchesItsManifest) {
    scratch.write("Inbox", with_line_ends(mbox_of({letter(1, "Hi\n>From me\n", "Status: RO\n"), letter(2)}), "\r"));
    const Result result = shell(R"(mailcarve scan Inbox --case c.db >&2; mailcarve export c.db --format mbox --out m >&2
python3 -c '
import hashlib, json, mailbox
for row, mail in zip(map(json.loads, open("m/manifest.jsonl")), mailbox.mbox("m/Inbox")):
    entry = open("m/" + row["file"], "rb").read()[row["offset"]:][:row["length"]]
    print(mail["Subject"], "R" in mail.get_flags(), hashlib.sha256(entry).hexdigest() == row["sha256"])'
head -1 m/Inbox; mailcarve export c.db --format mbox --out m)");
    EXPECT_EQ(result.out, "Letter 1 True True\nLetter 2 False True\n" + from_line) << result.err;
    EXPECT_EQ(result.status, 3);
}

}  // namespace
}  // namespace mailcarve::test
