#include <fmt/core.h>

#include "engine/base/base64.hpp"
#include "engine/base/hash.hpp"
#include "engine/casefile/writer.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/mcff_builder.hpp"
#include "tests/support/sample_records.hpp"

namespace mailcarve::test {
namespace {

const std::string tests_folder = MAILCARVE_CORPUS "/../tests";
const std::string separator = "From ann@example.org Tue Mar  4 09:05:07 2025\n";
const std::string heading = "From: ann@example.org\nTo: bob@example.org\nSubject: Plans\n";
const std::string mixed = "Content-Type: multipart/mixed; boundary=outer\n\n";

/// 57 bytes to a line.
std::string encoded(std::string_view bytes) {
    std::string text;
    for (std::size_t at = 0; at < bytes.size(); at += 57) text += base64(as_bytes(bytes.substr(at, 57))) + "\n";
    return text;
}

std::string file_part(const std::string& name, std::string_view bytes, const std::string& boundary = "outer") {
    return "--" + boundary + "\nContent-Type: application/octet-stream; name=" + name +
           "\nContent-Transfer-Encoding: base64\n\n" + encoded(bytes);
}

class ProofsOfMail : public CaseTest {
protected:
    std::string proofs() const {
        return query("SELECT id, kind, holds, offset, length FROM message_proofs ORDER BY id, position");
    }

    std::string digest(const std::string& algorithm, std::string_view text) const {
        scratch.write("hashed", text);
        return output("python3 -c \"import base64, hashlib; print(base64.b64encode(hashlib." + algorithm +
                      "(open('hashed', 'rb').read()).digest()).decode(), end='')\"");
    }

    std::string signature(const std::string& tags, std::string_view body) const {
        return "DKIM-Signature: a=rsa-sha256; " + tags + "bh=" + digest("sha256", body) + "\n";
    }

    std::string shown(int id) const { return output(fmt::format("mailcarve show case.db {} | tr -s ' \\n' ' '", id)); }
};

TEST_F(ProofsOfMail, TheBodyHashAgreesWithDkimpy) {
    const std::string write = "/usr/bin/python3 " + shell_quoted(tests_folder + "/cli/write_signed_mail.py") + " box ";
    for (const char* line_end : {"lf", "crlf", "cr"}) {
        const std::string expected = output(write + line_end);
        ASSERT_PRED2(contains, expected, "1\n0\n");
        EXPECT_EQ(scan("box", "DISTINCT integrity, anomaly_count"), "verified|0\n");
        EXPECT_EQ(query("SELECT holds FROM message_proofs WHERE kind = 'dkim-body' ORDER BY id"), expected) << line_end;
    }
}

TEST_F(ProofsOfMail, ShowSaysWhatIsProvedAndWhatIsNot) {
    const std::string whole = separator + heading + signature("", "Hello\r\n") + "\n";
    const std::string limited = separator + heading + signature("l=7; ", "Hello\r\n") + "\n";
    scratch.write("box", whole + "Hello\n\n" + whole + "Hello\nFooter\n\n" + limited + "Hello\nFooter\n\n" + separator +
                             heading + "\nHello\n\n");
    scan("box", "id");
    EXPECT_EQ(proofs(), fmt::format("1|dkim-body|1|{0}|6\n2|dkim-body|0|{0}|13\n3|dkim-body|1|{1}|6\n", whole.size(),
                                    limited.size()));
    EXPECT_PRED2(contains, shown(1),
                 "The body matches the hash in its DKIM signature. This does not prove who signed it");
    EXPECT_PRED2(contains, shown(2), "The body does not match the hash in its DKIM signature. A mailing list");
    EXPECT_PRED2(contains, shown(3), "The start of the body matches");
    EXPECT_EQ(output("mailcarve list case.db --format jsonl | grep -o '\"proofs[^]]*]' | sed -n '1p;4p'"),
              fmt::format(R"("proofs":[{{"kind":"dkim-body","holds":true,"offset":{},"length":6}}])", whole.size()) +
                  "\n\"proofs\":[]\n");
}

TEST_F(ProofsOfMail, ThoseOfPartsCountInTheStoredMessage) {
    const std::string packed = output("seq 300 | gzip -n");
    std::string damaged = packed;
    damaged[damaged.size() - 1] ^= 1;
    const std::string text = ">From the start\n>From the end";
    const std::string stored = separator + heading + mixed +
                               "--outer\nContent-MD5: " + digest("md5", "From the start\r\nFrom the end") + "\n\n" +
                               text + "\n" + file_part("a.gz", damaged) + "--outer\nContent-Type: message/rfc822\n\n" +
                               heading + "Content-Type: multipart/mixed; boundary=inner\n\n" +
                               file_part("b.gz", packed, "inner") + "--inner--\n--outer--\n\n";
    scratch.write("box", stored);
    scan("box", "id");
    EXPECT_EQ(proofs(), fmt::format("1|content-md5|1|{0}|{1}\n1|gzip|0|{2}|{4}\n1|gzip|1|{3}|{4}\n", stored.find(text),
                                    text.size(), stored.find(encoded(damaged)), stored.find(encoded(packed)),
                                    encoded(packed).size() - 1));
}

TEST_F(ProofsOfMail, ThatOfAUuencodedFileSpansItsLines) {
    const std::string lines = output(R"sh(seq 9 | gzip -n | python3 -c "import binascii, sys
print('begin 644 a.gz', binascii.b2a_uu(sys.stdin.buffer.read(), backtick=True).decode() + '\`', 'end', sep='\n')")sh");
    const std::string start = separator + heading + "\n>From me:\n";
    scratch.write("box", start + lines + "Yours\n\n");
    scan("box", "id");
    EXPECT_EQ(proofs(), fmt::format("1|gzip|1|{}|{}\n", start.size(), lines.size()));
}

TEST_F(ProofsOfMail, AProofOfTheBodyLeavesACarvedMessageComplete) {
    const std::string stored = separator + heading + signature("", "Hello\r\n") + "\nHello\n\n";
    scratch.write("disk", std::string(4096, '\0') + stored + stored + std::string(4096, '\0'));
    EXPECT_EQ(scan("disk", "integrity"), "complete\ncomplete\n");
    EXPECT_EQ(query("SELECT holds FROM message_proofs"), "1\n1\n");
}

TEST_F(ProofsOfMail, MergeKeepsThemAndVerifyNoticesAChange) {
    const std::string record = mcff_record("a@example.org", "From: ann@example.org\r\nSubject: A\r\n\r\nHello\r\n");
    std::string damaged = record;
    damaged[damaged.find("Hello")] = 'J';
    scratch.write("box", record + damaged);
    scan("box", "id");
    const std::string expected = fmt::format("1|mcff|1|0|{0}\n2|mcff|0|0|{0}\n", record.size());
    EXPECT_EQ(proofs(), expected);
    make("mv case.db first.db; mailcarve merge --case case.db first.db; mailcarve verify case.db");
    EXPECT_EQ(proofs(), expected);
    query("UPDATE proofs SET holds = 1");
    const Result result = shell("mailcarve verify case.db");
    EXPECT_NE(result.status, 0);
    EXPECT_PRED2(contains, result.out, "finding 2: its proofs are not those that its bytes give");
}

TEST_F(ProofsOfMail, AFindingOfFormat1HasNullAlsoAfterAMerge) {
    make("cp " + shell_quoted(tests_folder + "/cases/format-1.db") + " old.db; mailcarve merge --case case.db old.db");
    for (const std::string name : {"old.db", "case.db"}) {
        EXPECT_EQ(shell("mailcarve list " + name + " --format jsonl | grep -o '\"proofs[^,]*' | sort -u").out,
                  "\"proofs\":null\n");
    }
}

class PartialMail : public CaseTest {
protected:
    /// Lines of 57 bytes, so that a place in the file is easily found in its base64.
    static std::string file(char letter) {
        std::string bytes;
        for (int line = 0; line < 6; ++line) bytes += fmt::format("{}{:055}\n", letter, line);
        return bytes;
    }
    std::size_t line_of(char letter, std::size_t line) const { return message.find(encoded(file(letter))) + 77 * line; }

    /// Both exports must give just these files, from what is left of the message. Pieces have a gap between them.
    void expect_files(const std::vector<std::string>& pieces, bool headless,
                      const std::map<std::string, std::string>& files) const {
        Finding finding{.evidence = "a", .format = "mbox", .carver = "mbox", .headless = headless};
        for (const std::string& piece : pieces) {
            const std::uint64_t offset = 10000 * finding.runs.size();
            if (offset > 0) finding.joins.push_back({finding.runs.back().end(), offset, "extent-map", "", true});
            finding.runs.push_back({offset, piece.size()});
            finding.content.insert(finding.content.end(), piece.begin(), piece.end());
        }
        make("rm -rf case.db files readable");
        {
            CaseWriter writer(scratch.path("case.db"), sample_scan());
            writer.add(sample_evidence("a"));
            writer.add(prepare_for_case(finding));
            writer.finish(true);
        }
        make(
            "mailcarve export case.db --format attachments --out files\n"
            "mailcarve export case.db --format eml --readable --out readable");
        std::string expected;
        for (const auto& [name, bytes] : files) expected += sha256(as_bytes(bytes)) + "  " + name + "\n";
        EXPECT_EQ(output("cd files/1; LC_ALL=C; sha256sum *"), expected);
        scratch.write("read.py", R"(import email, hashlib
for part in email.message_from_binary_file(open("readable/1.eml", "rb")).walk():
    if part.get_filename():
        print(hashlib.sha256(part.get_payload(decode=True)).hexdigest(), "", part.get_filename())
)");
        EXPECT_EQ(output("python3 read.py"), expected);
    }

    const std::string message = heading + mixed +
                                "--outer\nContent-Type: multipart/alternative; boundary=inner\n\n"
                                "--inner\nContent-Type: text/plain\n\nSee the files.\n"
                                "--inner\nContent-Type: text/html\n\n<p>See the files.\n--inner--\n" +
                                file_part("a.bin", file('a')) + file_part("b.bin", file('b')) +
                                file_part("c.bin", file('c')) + "--outer--\n";
};

TEST_F(PartialMail, OneThatEndsEarlyGivesItsWholeFilesAndTheStartOfTheNext) {
    expect_files({message.substr(0, line_of('b', 2) + 8)}, false,
                 {{"a.bin", file('a')}, {"b (cut).bin", file('b').substr(0, 120)}});
}

TEST_F(PartialMail, AFileEndsAtAGapThoughMoreBase64Follows) {
    expect_files({message.substr(0, line_of('a', 2)), message.substr(line_of('b', 1) + 3)}, false,
                 {{"a (cut).bin", file('a').substr(0, 114)}, {"c.bin", file('c')}});
}

TEST_F(PartialMail, AGapJustBeforeADelimiterCutsTheFileToo) {
    expect_files({message.substr(0, line_of('b', 4)), message.substr(line_of('b', 6))}, false,
                 {{"a.bin", file('a')}, {"b (cut).bin", file('b').substr(0, 228)}, {"c.bin", file('c')}});
}

TEST_F(PartialMail, FilesAreFoundThoughTheHeadersThatAnnouncedThemAreLost) {
    const std::string rest = message.substr(message.find("See the files"));
    const std::map<std::string, std::string> all = {{"a.bin", file('a')}, {"b.bin", file('b')}, {"c.bin", file('c')}};
    expect_files({rest}, true, all);
    expect_files({heading, rest}, false, all);
}

TEST_F(PartialMail, AUuencodedFileThatLostWholeLinesIsMarkedAsCut) {
    const std::string line = "M" + std::string(60, '`') + "\n", end = line + "`\nend\n";
    const std::string start = heading + "\nbegin 644 a.bin\n" + end + "begin 644 b.bin\n" + line;
    expect_files({start, end}, false, {{"a.bin", std::string(45, '\0')}, {"b (cut).bin", std::string(90, '\0')}});
}

TEST_F(PartialMail, AGapInAnAttachedMessageCutsTheFileThatItFallsIn) {
    const std::string start = heading + "Content-Type: message/rfc822\n\n", before = message.substr(0, line_of('c', 1));
    expect_files({start + before, message.substr(line_of('c', 2))}, false,
                 {{"Plans (cut).eml", before},
                  {"a.bin", file('a')},
                  {"b.bin", file('b')},
                  {"c (cut).bin", file('c').substr(0, 57)}});
}

}  // namespace
}  // namespace mailcarve::test
