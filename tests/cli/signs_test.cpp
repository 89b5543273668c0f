#include "tests/support/eudora_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

class Signs : public ProgramTest {
protected:
    static std::string mail(const std::string& headers, const std::string& body = "Agreed.\n") {
        return "From a@example.org Mon Sep  2 09:00:00 2002\n" + headers +
               "From: ann@example.org\nDate: Mon, 2 Sep 2002 09:00:00 +0000\n\n" + body + "\n";
    }
    static std::string hop(const std::string& time) { return "Received: by mx.example.org;\n " + time + "\n"; }

    void scan(const std::string& mailbox) const {
        scratch.write("Inbox", mailbox);
        ASSERT_EQ(shell("mailcarve scan Inbox --case case.db").status, 0);
    }

    /// Each sign's finding, kind and other finding, and the bytes of the evidence at its places.
    std::string signs(const std::string& options = "") const {
        return shell("mailcarve signs case.db --format jsonl " + options + R"sh( | python3 -c "
import json, sys
for sign in map(json.loads, sys.stdin):
    print(sign['finding'], sign['kind'], sign['other_finding'], *(
        open(place['evidence'], 'rb').read()[run['offset']:][:run['length']][-26:]
        for place in sign['places'] for run in place['runs']), sep='|')")sh")
            .out;
    }
};

TEST_F(Signs, OrdinaryMailHasNone) {
    scan(mail(hop("2 Sep 2002 04:58:00 -0400") + hop("2 Sep 2002 18:01:00 +0900") + "Message-ID: <1@example.org>\n") +
         mail(hop("1 Jan 1999 00:00:00") + "In-Reply-To: <1@example.org>\n"));
    EXPECT_EQ(shell("mailcarve signs case.db").out, "");
    EXPECT_FALSE(contains(shell("mailcarve show case.db 1").out, "Signs"));
}

TEST_F(Signs, TimesThatRunBackwardsOrLieFarFromTheDateAreGivenWithTheirBytes) {
    scan(mail(hop("2 Sep 2002 09:00:00 +0000") + hop("2 Sep 2002 12:00:00 +0000")) +
         mail(hop("9 Oct 2002 09:00:00 +0000") + hop("2 Sep 2002 09:00:01 +0000")));
    EXPECT_EQ(signs(),
              "1|received-backwards|None|b' 2 Sep 2002 12:00:00 +0000'|b' 2 Sep 2002 09:00:00 +0000'\n"
              "2|date-apart|None|b' 2 Sep 2002 09:00:00 +0000'|b' 9 Oct 2002 09:00:00 +0000'\n");
    EXPECT_EQ(shell("mailcarve signs case.db --kind date-apart").out,
              "FINDING  KIND                       OFFSET  OBSERVATION\n"
              "      2  date-apart                    " +
                  std::to_string(scratch.read("Inbox").rfind("Date:")) +
                  "  The message is dated 2002-09-02 09:00:00 +00:00, and the last "
                  "mail server wrote that it received it at 2002-10-09 09:00:00 +00:00, which is 37 days later.\n");
    EXPECT_PRED2(contains, shell("mailcarve signs case.db --format csv --id 1").out, "which is 3 hours earlier.");
    EXPECT_EQ(shell("mailcarve signs case.db --kind forged").status, 2);
}

TEST_F(Signs, AFailingDkimBodyHashIsOne) {
    const std::string hash = shell(
                                 "printf 'Agreed.\\r\\n' | python3 -c 'import base64, hashlib, sys; "
                                 "print(base64.b64encode(hashlib.sha256(sys.stdin.buffer.read()).digest()).decode())'")
                                 .out;
    const std::string signature =
        "DKIM-Signature: v=1; a=rsa-sha256; bh=" + hash.substr(0, 44) + "; d=example.org; s=sep; b=AAAA\n";
    scan(mail(signature) + mail(signature, "Refused.\n"));
    EXPECT_EQ(signs(), "2|dkim-body|None|b'example.org; s=sep; b=AAAA'|b'Refused.\\n'\n");
}

TEST_F(Signs, OneIdWithTwoBodiesIsOneButAnotherEncodingIsNone) {
    const std::string id = "Message-ID: <1@example.org>\n", other = "Message-ID: <2@example.org>\n";
    scan(mail(id, "Pay 100.\n") + mail(id, "Pay 900.\n") + mail(other, "Pay\n100.\n") +
         mail(other + "Content-Transfer-Encoding: base64\n", "UGF5IDEwMC4=\n"));
    EXPECT_EQ(signs(),
              "1|two-bodies|2|b'essage-ID: <1@example.org>'|b'Pay 100.\\n'\n"
              "2|two-bodies|1|b'essage-ID: <1@example.org>'|b'Pay 900.\\n'\n");
    const std::string report =
        shell("mailcarve report case.db --format pdf --id 1 --out - | pdftotext -layout - -").out;
    EXPECT_PRED2(contains, report, "Signs of tampering: observations, not conclusions");
    EXPECT_PRED2(contains, report, "That finding is not in this");
    EXPECT_PRED2(contains, shell("mailcarve show case.db 1").out, "and another text. See finding 2.\n");
}

TEST_F(Signs, AReplyToMailThatIsNowhereInTheCaseIsOne) {
    scan(mail("Message-ID: <1@example.org>\n") + mail("References: <0@example.org> <1@example.org>\n") +
         mail("References: <1@example.org> <gone@example.org>\n"));
    EXPECT_EQ(signs(), "3|missing-parent|None|b'le.org> <gone@example.org>'\n");
    EXPECT_EQ(signs("--id 2"), "");
}

TEST_F(Signs, AnIndexThatGivesAnotherSubjectIsOne) {
    const std::string message =
        "From ???@??? Sun Sep 09 01:46:40 2001\r\nFrom: ann@example.org\r\nSubject: Lunch on Friday at "
        "one\r\n\r\nText\r\n";
    scratch.write("E/In.mbx", message);
    const TocMessage record{
        .length = static_cast<std::uint32_t>(message.size()), .who = "ann@example.org", .subject = "Bribe"};
    scratch.write("E/In.toc", windows_toc({&record, 1}));
    shell("mailcarve scan E --case case.db");
    const std::string found = signs();
    EXPECT_TRUE(found.starts_with("1|index-disagrees|None|")) << found;
    EXPECT_TRUE(found.ends_with("|b'ct: Lunch on Friday at one'\n")) << found;
}

TEST_F(Signs, AReplyToEudorasSentMailIsNoneThoughThatHasNoId) {
    EXPECT_EQ(shell(R"(mailcarve scan "$CORPUS"/sample.E01 --case case.db >&2; mailcarve signs case.db; echo $?)").out,
              "0\n");
}

TEST_F(Signs, AreFoundInACaseOfTheFirstRelease) {
    const Result result = shell(R"(set -e; cp "$CORPUS"/../tests/cases/format-1.db old.db
sqlite3 old.db "UPDATE findings SET message_id = '<other@example.org>' WHERE id = 10"
mailcarve signs old.db --format csv | cut -d, -f1,3)");
    EXPECT_EQ(result.out, "finding,kind\n2,\"missing-parent\"\n");
}

}  // namespace
}  // namespace mailcarve::test
