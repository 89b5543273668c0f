#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

class OldMail : public ProgramTest {
protected:
    /// What Python reads from the first message, exported with --readable.
    std::string read_back(const std::string& mailbox, const std::string& expression) const {
        scratch.write("box", mailbox);
        scratch.write("read.py",
                      "import email, email.policy\n"
                      "m = email.message_from_binary_file(open('mail/1.eml', 'rb'), policy=email.policy.default)\n"
                      "print(" +
                          expression + ")\n");
        return shell(
                   "rm -rf case.db mail; mailcarve scan box --case case.db --quiet\n"
                   "mailcarve export case.db --format eml --readable --out mail >/dev/null; PYTHONUTF8=1 python3 "
                   "read.py")
            .out;
    }
};

TEST_F(OldMail, TextThatEudoraDecodedIsNotDecodedAgain) {
    const std::string text = "see http://example.org/?id=42&x=10 total=50";
    for (const std::string& body : {text + "\n", "<x-flowed>\n" + text + "\n</x-flowed>\n"}) {
        const std::string box = "From ???@??? Tue Mar 04 09:05:07 1997\n" +
                                letter(1, body, "Content-Transfer-Encoding: quoted-printable\n");
        EXPECT_EQ(read_back(box, "m.get_content().strip()"), text + "\n");
        EXPECT_TRUE(contains(shell("mailcarve show case.db 1").out, text));
    }
}

TEST_F(OldMail, ARawJapaneseSubjectAndAFalseUtf8LabelAreMended) {
    const std::string box =
        from_line +
        "From: ann@example.org\nSubject: \x1B$B2q5D\x1B(B\nContent-Type: text/plain; charset=utf-8\n\nth\xE9\n\n";
    EXPECT_EQ(read_back(box, "m['Subject'], m.get_content().strip()"), "会議 thé\n");
}

TEST_F(OldMail, OfEqualCopiesTheOneNotDeletedIsTheBest) {
    scratch.write("a", mbox_of({letter(1, "Moved.\n", "X-Mozilla-Status: 0009\n")}));
    scratch.write("b", mbox_of({letter(1, "Moved.\n", "X-Mozilla-Status: 0001\n")}));
    const std::string best =
        shell("mailcarve scan a b --case case.db --quiet; mailcarve list case.db --unique --format jsonl").out;
    EXPECT_TRUE(best.starts_with(R"({"id":2,"evidence":"b")")) << best;
    EXPECT_EQ(best.find('\n'), best.size() - 1);
}

}  // namespace
}  // namespace mailcarve::test
