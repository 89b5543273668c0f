#include "engine/mail/mime_encoding.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/item_builder.hpp"

namespace mailcarve::test::items {
namespace {

std::string letter(const std::string& id, const std::string& subject, const std::string& rest) {
    return "From: Ann <ann@example.org>\nTo: bob@example.org\nDate: Tue, 4 Mar 1997 01:05:07 -0800\nMessage-ID: <" +
           id + "@example.org>\nSubject: " + encoded_words(subject) + "\n" + rest;
}

std::string packed(const std::string& name, const std::string& bytes) {
    return attachment_part({.name = name, .bytes = binary(bytes).bytes});
}

std::string forwarded(const std::string& message) { return "Content-Type: message/rfc822\n\n" + message; }

std::string letter_with(const std::string& id, const std::vector<std::string>& parts) {
    std::string body = "Content-Type: multipart/mixed; boundary=" + id + "\n\n--" + id + "\n\nWords of " + id + ".\n";
    for (const std::string& part : parts) body.append("--").append(id).append("\n").append(part) += '\n';
    return letter(id, id, body + "--" + id + "--\n");
}

const std::string advice = "Counsel advises that the quokka claim be settled.\n";
const std::string privileged = letter("advice", "Advice", "\n" + advice);

class Production : public CaseTest {
protected:
    /// Checks the set with a reader of its own, and gives those columns.
    std::string columns(const std::string& names, const std::string& folder = "set") const {
        return output("python3 \"$CORPUS/../tests/cli/read_production.py\" " + folder + " " + names);
    }

    /// Each message is a file, and the first is tagged.
    void scan_and_tag(const std::vector<std::string>& messages) const {
        for (std::size_t i = 0; i < messages.size(); ++i) scratch.write(std::to_string(i) + ".eml", messages[i]);
        make("mailcarve scan --quiet --case case.db ?.eml; mailcarve tag case.db +privileged --id 1");
    }
};

TEST_F(Production, MessagesComeOnceWithTheirFamiliesAndAlwaysUnderTheSameNumbers) {
    const std::string first = letter_with(
        "a", {forwarded(letter_with("b", {packed("../plan.TXT", "The plan.\n")})), packed("c.txt", "Sums.\n")});
    scan_and_tag({first, letter("d", "d", "\nHello.\n"), first});
    EXPECT_EQ(output("mailcarve export case.db --format production --prefix ABC --out set"),
              "Wrote 2 messages and 3 attachments to set, as ABC0000001 to ABC0000005\n");
    EXPECT_EQ(columns("BEGBATES PARENTBATES DOCTYPE SUBJECT NATIVEPATH DATESENT TIMESENT TIMEZONE COPIES"),
              "ABC0000001||Message|a|NATIVES/0000/ABC0000001.eml|1997-03-04|09:05:07|UTC|2\n"
              "ABC0000002|ABC0000001|Attached message|b|NATIVES/0000/ABC0000002.eml|1997-03-04|09:05:07|UTC|2\n"
              "ABC0000003|ABC0000002|Attachment||NATIVES/0000/ABC0000003.txt||||2\n"
              "ABC0000004|ABC0000001|Attachment||NATIVES/0000/ABC0000004.txt||||2\n"
              "ABC0000005||Message|d|NATIVES/0000/ABC0000005.eml|1997-03-04|09:05:07|UTC|1\n");
    EXPECT_TRUE(contains(columns("ALLPLACES"), "0.eml (offset 0, live); ") &&
                contains(columns("ALLPLACES"), "2.eml (offset 0, live)"));
    EXPECT_EQ(scratch.read("set/NATIVES/0000/ABC0000001.eml"), first);
    EXPECT_EQ(scratch.read("set/TEXT/0000/ABC0000003.txt"), "The plan.\n");
    EXPECT_TRUE(scratch.read("set/TEXT/0000/ABC0000005.txt").ends_with("Subject: d\n\nHello.\n"));
    make(
        "mailcarve export case.db --format production --prefix ABC --out again; diff -r set again\n"
        "mailcarve export case.db --format production --start 999 --id 2 --timezone -08:00 --out later");
    EXPECT_EQ(columns("BEGBATES TIMESENT", "later"), "DOC0000999|01:05:07\n");
}

TEST_F(Production, NoSubjectBreaksARowOrRunsAsAFormula) {
    scan_and_tag({letter("a", "one\r\ntwo", "\n.\n"), letter("b", "þ\x14þ \"x\", Acme®", "\n.\n"),
                  letter("c", "=1+1", "\n.\n")});
    make("mailcarve export case.db --format production --out set");
    EXPECT_EQ(columns("SUBJECT"), "one®two\nþ\\x14þ \"x\", Acme(R)\n=1+1\n");
    EXPECT_TRUE(contains(scratch.read("set/loadfile.csv"), ",\"'=1+1\","));
}

TEST_F(Production, AWithheldMessageIsInNoFileHoweverItIsCopiedOrWrapped) {
    mapi::Item item = note("Advice", advice), wrapper = note("Wrapper", "");
    wrapper.attachments = {embedded(item), file("kept.txt", "Kept.\n")};
    scratch.write("advice.eml", privileged);
    make("zip -q mail.zip advice.eml");
    scan_and_tag({privileged, privileged, "Received: by relay.example.org\n" + privileged + "A footer.\n",
                  letter_with("plain", {forwarded(privileged), packed("other.txt", "Other.\n")}),
                  letter_with("deep", {packed("middle.eml", letter_with("middle", {packed("x.msg", msg_file(item))}))}),
                  letter_with("tnef", {packed("winmail.dat", tnef_file(wrapper))}),
                  letter_with("zip", {packed("mail.zip", scratch.read("mail.zip"))}),
                  "From: cy@example.org\nMessage-ID: <advice@example.org>\nSubject: Reused\n\nAnother message.\n"});
    make("mailcarve export case.db --format production --withhold privileged --out set");
    EXPECT_EQ(columns("SUBJECT FILENAME"),
              "plain|\n|other.txt\ndeep|\nmiddle|middle.eml\ntnef|\n|kept.txt\nzip|\nReused|\n");
    EXPECT_EQ(columns("--log PARENTBATES SUBJECT TAG REASON"),
              "|Advice|privileged|tagged\n|Advice|privileged|the same message as a tagged one\n"
              "DOC0000001|Advice|privileged|the same message as a tagged one\n"
              "DOC0000004|Advice|privileged|the same message as a tagged one\n"
              "DOC0000005|Advice|privileged|the same message as a tagged one\n"
              "DOC0000007||privileged|a file that holds a tagged message\n");
    // A scan of the natives decodes whatever they hold.
    make("mailcarve scan --quiet --case set.db set/NATIVES");
    EXPECT_EQ(output("! grep -rl quokka set; mailcarve list set.db --search quokka --format jsonl"), "");
    EXPECT_EQ(output("sqlite3 set.db 'SELECT name FROM message_attachments ORDER BY 1'"),
              "kept.txt\nmiddle.eml\nother.txt\n");
    EXPECT_TRUE(contains(scratch.read("set/NATIVES/0000/DOC0000001.eml"), "Words of plain."));
}

TEST_F(Production, AFragmentOfAWithheldMessageIsWithheldAndAQuotationIsPointedOut) {
    scan_and_tag({privileged, "From: x@example.org\nTo: y@example.org\nSubject: z\n\n" + advice,
                  letter("reply", "Re: Advice", "\nAgreed.\n> " + advice)});
    const Result result = shell("mailcarve export case.db --format production --withhold privileged --out set");
    EXPECT_EQ(result.err,
              "mailcarve: warning: a withheld message may be quoted in 1 produced document, to be reviewed before the "
              "set is handed over: DOC0000001\n");
    EXPECT_EQ(columns("--log REASON"), "tagged\na fragment of a tagged message\n");
}

TEST_F(Production, AWithheldMessageInAnAttachedMailboxOrInABounceIsWithheld) {
    const std::string separator = "From ann@example.org Tue Mar  4 09:05:07 1997\n";
    const std::string mailbox = separator + letter("first", "First", "\nHello.\n\n") + separator + privileged;
    scan_and_tag({privileged, letter_with("box", {packed("Inbox", mailbox)}),
                  letter("bounce", "Bounce", "\nThis could not be delivered:\n\n" + privileged)});
    make("mailcarve export case.db --format production --withhold privileged --out set; ! grep -r quokka set");
    EXPECT_EQ(columns("SUBJECT"), "box\n");
    EXPECT_EQ(columns("--log REASON"), "tagged\na file that holds a tagged message\nits text holds a tagged message\n");
}

TEST_F(Production, AQuotationThatWasWrappedAnewIsPointedOut) {
    scan_and_tag({privileged, letter("reply", "Re: Advice",
                                     "\nAgreed.\n> Counsel advises that the\n> quokka claim be settled.\n")});
    const Result result = shell("mailcarve export case.db --format production --withhold privileged --out set");
    EXPECT_TRUE(contains(result.err, "may be quoted in 1 produced document"));
}

TEST_F(Production, WithholdingWaitsUntilAttachmentsAreRead) {
    scratch.write("0.eml", privileged);
    scratch.write("1.eml", letter_with("a", {packed("plan.txt", "The plan.\n")}));
    make("mailcarve scan --quiet --no-attachment-text --case case.db ?.eml; mailcarve tag case.db +privileged --id 1");
    const std::string command = "mailcarve export case.db --format production --withhold privileged --out set";
    const Result result = shell(command);
    EXPECT_EQ(result.status, 3);
    EXPECT_TRUE(contains(result.err, "run 'mailcarve index'"));
    EXPECT_EQ(shell("mailcarve index case.db && " + command).status, 0);
}

TEST_F(Production, ADraftThatSharesOnlyTheFieldsOfMimeIsProduced) {
    const std::string fields =
        "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n";
    scan_and_tag({letter("advice", "Advice", fields + advice),
                  "From: x@example.org\nTo: y@example.org\nSubject: Draft\n" + fields + "Hello.\n"});
    make("mailcarve export case.db --format production --withhold privileged --out set");
    EXPECT_EQ(columns("SUBJECT"), "Draft\n");
}

TEST_F(Production, AMisspeltTagOrABadOptionWritesNothing) {
    scan_and_tag({privileged});
    const Result result = shell("mailcarve export case.db --format production --withhold priviledged --out set");
    EXPECT_EQ(result.status, 3);
    EXPECT_TRUE(contains(result.err, "no finding has the tag 'priviledged'"));
    EXPECT_EQ(shell("mailcarve export case.db --format production --prefix ../A --out set").status, 2);
    EXPECT_EQ(shell("mailcarve export case.db --format mbox --withhold privileged --out set").status, 2);
    EXPECT_FALSE(std::filesystem::exists(scratch.path("set")));
}

}  // namespace
}  // namespace mailcarve::test::items
