#include "tests/support/program.hpp"

// What the page does with a report is tried in browsers, by tests/reports/html_test.py.
namespace mailcarve::test {
namespace {

class HtmlForms : public ProgramTest {
protected:
    std::string output(const std::string& commands) const {
        const Result result = shell("set -eo pipefail\n" + commands);
        EXPECT_EQ(result.status, 0) << result.err;
        return result.out;
    }

    static std::string letter(const std::string& stored, const std::string& from, const std::string& to,
                              const std::string& subject, const std::string& rest = "\nText\n") {
        return "From x@example.org Mon " + stored + " 1997\nFrom: " + from + "@example.org\nTo: " + to +
               "@example.org\nSubject: " + subject + "\n" + rest + "\n";
    }

    static std::string with_file(const std::string& subject, const std::string& content) {
        return letter("Mar  3 10:00:00", "ann", "bob", subject,
                      "Content-Type: application/octet-stream; name=a.bin\nContent-Transfer-Encoding: base64\n\n" +
                          content + "\n");
    }

    void scan(const std::string& mailbox) const {
        scratch.write("Inbox", mailbox);
        output("rm -f case.db; mailcarve scan Inbox --case case.db");
    }

    std::string threads_of(const std::string& mailbox) const {
        scan(mailbox);
        return output("sqlite3 case.db \"SELECT group_concat(thread, '') FROM messages\"");
    }
};

TEST_F(HtmlForms, AFolderHoldsAFileOnceHoweverOftenItWasSent) {
    scan(with_file("One", "AAEC") + with_file("Two", "AAEC"));
    EXPECT_EQ(
        output("mailcarve report case.db --format html-folder --out r/; cd r; find . -type f | sort | xargs"),
        "Wrote r/. Open index.html in it.\n./data/case.js ./data/file-1.js ./data/index-0.js ./data/messages-0.js "
        "./data/rows-0.js ./data/uids.js ./data/words-0.js ./index.html\n");
}

TEST_F(HtmlForms, AFolderOverwritesNothingAndAFailureLeavesNone) {
    scan(with_file("One", "AAEC"));
    output("mkdir kept; touch kept/file; ln -s kept link");
    for (const std::string name : {"kept", "link", "case.db"}) {
        const Result result = shell("mailcarve report case.db --format html-folder --out " + name);
        EXPECT_EQ(result.status, 3);
        EXPECT_PRED2(contains, result.err, name + ": it exists");
    }
    EXPECT_EQ(shell("mailcarve report case.db --format html-folder --out -").status, 2);
    EXPECT_EQ(shell("trap '' XFSZ; ulimit -f 16; mailcarve report case.db --format html-folder --out full").status, 3);
    EXPECT_EQ(shell("ls kept; ls -d full").out, "file\n");
}

TEST_F(HtmlForms, OneFileSaysWhenItHasNoRoomForAnAttachment) {
    scan(with_file("Small", "AAEC"));
    output("sqlite3 case.db 'UPDATE attachments SET size = 40000000'");
    const Result result = shell("mailcarve report case.db --format html --out r.html");
    EXPECT_EQ(result.status, 0);
    EXPECT_PRED2(contains, result.err, "too large for a report in one file: it lists 1 attached file that it has no");
    EXPECT_FALSE(contains(scratch.read("r.html"), "id=\"data-file-"));
}

TEST_F(HtmlForms, AReplyJoinsMailWithoutAMessageIdOnlyIfSubjectPeopleAndDatesFit) {
    const std::string sent = letter("Mar  3 10:00:00", "ann", "bob", "Lease");
    const std::string answers = "Message-ID: <r@example.org>\nIn-Reply-To: <s@example.org>\n\nYes\n";
    const std::string reply = letter("Mar  4 10:00:00", "BOB", "ann", "RE: Re[2]: Lease", answers);
    EXPECT_EQ(threads_of(sent + reply + letter("Mar  5 10:00:00", "ann", "bob", "Re: Lease")), "111\n");
    EXPECT_EQ(threads_of(sent + letter("Mar  4 10:00:00", "eve", "ann", "Re: Lease") +
                         letter("Mar  4 10:00:00", "bob", "ann", "Re: Boats") +
                         letter("Mar  4 10:00:00", "bob", "ann", "Lease") +
                         letter("Mar  1 10:00:00", "bob", "ann", "Re: Lease") +
                         letter("Jul  4 10:00:00", "bob", "ann", "Re: Lease", "\nLate\n")),
              "123456\n");
    const auto named = [](const std::string& id) {
        return letter("Mar  2 10:00:00", "ann", "bob", "Lease", "Message-ID: <" + id + "@example.org>\n\nText\n");
    };
    EXPECT_EQ(threads_of(named("s") + sent + reply), "121\n");
    EXPECT_EQ(threads_of(named("other") + reply), "12\n");
}

}  // namespace
}  // namespace mailcarve::test
