#include "engine/casefile/writer.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sample_records.hpp"

// What is exported is read back by Python, which shares no code with the program.
namespace mailcarve::test {
namespace {

using namespace std::string_literals;

constexpr std::string_view python_preamble = R"(
import email, email.policy, glob, hashlib, json, mailbox, os, pathlib, unicodedata
def eml(number):
    mail = email.message_from_bytes(open(f"m/{number}.eml", "rb").read(), policy=email.policy.default)
    assert not any(part.defects for part in mail.walk())
    return mail
def changes(mail):
    return " ".join(note.split(";")[0] for note in mail.get_all("X-Mailcarve-Changed", []))
def text(part):
    return part.get_content().replace("\r\n", "\n")
def manifest(name="manifest.jsonl"):
    rows = [json.loads(line) for line in open("m/" + name)]
    for row in rows:
        data = open("m/" + row["file"], "rb").read()[row["offset"]:][:row["length"]]
        assert hashlib.sha256(data).hexdigest() == row["sha256"], row
    return rows
)";

Finding found(const std::string& message, const std::string& folder = "In") {
    return {.evidence = "a",
            .format = "mbox",
            .integrity = Integrity::complete,
            .runs = {{0, message.size()}},
            .sha256 = sha256(as_bytes(message)),
            .content = {message.begin(), message.end()},
            .folder = folder};
}

Finding from_eudora(const std::string& message, std::string_view line_end = "\r\n") {
    Finding finding = found(with_line_ends(message, line_end));
    finding.format = "eudora";
    return finding;
}

class Export : public ProgramTest {
protected:
    void store(const std::vector<Finding>& findings) const {
        CaseWriter writer(scratch.path("c.db"), sample_scan());
        writer.add(sample_evidence("a"));
        for (const Finding& finding : findings) writer.add(prepare_for_case(finding));
        writer.finish(true);
    }

    /// Exports c.db to m, and returns what the script prints.
    std::string read_back(const std::string& options, const std::string& script) const {
        scratch.write("check.py", std::string(python_preamble) + script);
        const Result result =
            shell("rm -rf m; mailcarve export c.db --out m " + options + " >&2 && python3 -X utf8 check.py");
        EXPECT_EQ(result.status, 0) << result.err;
        return result.out;
    }
};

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

TEST_F(Export, MboxNestsFoldersQuotesFromAndGivesAFragmentHeaders) {
    Finding fragment = found("Note: the end\nof a body", "Work");
    fragment.headless = true;
    store(
        {found(letter(1, "From here\n>From there\n From afar\n"), "Work/1997/May"), fragment, sample_index_only("a")});
    EXPECT_EQ(read_back("--format mbox", R"(
for row in manifest():
    [mail] = mailbox.mbox("m/" + row["file"])
    print(row["file"], mail["Subject"], repr(mail.get_payload()))
print(os.path.getsize("m/Work.sbd/1997")))"),
              "Work.sbd/1997.sbd/May Letter 1 '>From here\\n>>From there\\n From afar\\n'\n"
              "Work (recovered without headers) 'Note: the end\\nof a body\\n'\n0\n");
}

TEST_F(Export, MboxSetsAsideHeadersThatWouldHideOrCutAMessage) {
    Finding seen = found(letter(2, "Hi\n", "X-Mozilla-Status: 0001\n"));
    seen.read = true;
    store({found(letter(1, "Hi\n", "X-Mozilla-Status: 0009\nX-Status: D\nContent-Length: 900\n")), seen});
    EXPECT_EQ(
        read_back("--format mbox", "for mail in mailbox.mbox('m/In'): print(*mail.keys()[5:])"),
        "X-Original-X-Mozilla-Status X-Original-X-Status X-Original-Content-Length\nMessage-ID X-Mozilla-Status\n");
}

TEST_F(Export, MaildirKeepsTheTreeTheReadFlagAndTheTime) {
    Finding seen = found(with_line_ends(letter(1, "From here\n"), "\r"), "Work/1997");
    seen.read = true;
    store({seen, found(letter(2), "Inbox")});
    EXPECT_EQ(read_back("--format maildir", R"(
top = mailbox.Maildir("m", create=False)
print(len(manifest()), sorted(top.list_folders()))
for mail in [*top.get_folder("Work.1997"), *top]:
    print(mail["Subject"], repr(mail.get_flags()), int(mail.get_date()), repr(mail.get_payload())))"),
              "2 ['Work', 'Work.1997']\nLetter 1 'S' 857466307 'From here\\n'\n"
              "Letter 2 '' 857466307 'The lens has arrived.\\n'\n");
}

TEST_F(Export, OtherProgramsReadEveryFolderAndFlag) {
    std::vector<Finding> findings;
    const auto add = [&](const std::string& folder, bool read, const Properties& flags,
                         const std::string& headers = "") {
        Finding& finding =
            findings.emplace_back(found(letter(static_cast<int>(findings.size()), "Hi\n", headers), folder));
        finding.read = read;
        finding.properties = flags;
    };
    add("Inbox", false, {}, "Status: RO\nX-Status: AF\nX-Mozilla-Status: 0007\nX-IMAP: 1 2\n");
    add("Inbox/Sub", true, {{"replied", "yes"}});
    add("R&D", false, {{"flagged", "yes"}});
    add("Entwürfe/日本語", true, {{"forwarded", "yes"}});
    add("~old", true, {{"mozilla_flags", "read,replied,marked"}});
    store(findings);
    const auto read_with = [&](const std::string& reader, const std::string& format) {
        const Result result =
            shell("rm -rf m; mailcarve export c.db --out m --format " + format +
                  " >&2; python3 -X utf8 \"$CORPUS\"/../tests/cli/read_export.py " + reader + " " + format + " m");
        EXPECT_EQ(result.status, 0) << result.err;
        return result.out;
    };
    EXPECT_EQ(read_with("dovecot", "maildir"),
              "Letter 0|INBOX|\nLetter 1|INBOX.Sub|read replied\nLetter 2|R&D|flagged\n"
              "Letter 3|Entwürfe.日本語|read forwarded\nLetter 4|_old|read replied flagged\n");
    EXPECT_EQ(read_with("python", "maildir"),
              "Letter 0||\nLetter 1|INBOX.Sub|read replied\nLetter 2|R&-D|flagged\n"
              "Letter 3|Entw&APw-rfe.&ZeVnLIqe-|read forwarded\nLetter 4|_old|read replied flagged\n");
    EXPECT_EQ(read_with("notmuch", "maildir"),
              "Letter 0||\nLetter 1||read replied\nLetter 2||flagged\nLetter 3||read forwarded\n"
              "Letter 4||read replied flagged\n");
    const std::string others =
        "Letter 1|Inbox.sbd/Sub|read replied\nLetter 2|R&D|flagged\n"
        "Letter 3|Entwürfe.sbd/日本語|read\nLetter 4|_old|read replied flagged\n";
    EXPECT_EQ(read_with("dovecot", "mbox"), "Letter 0|INBOX|\n" + others);
    EXPECT_EQ(read_with("python", "mbox"), "Letter 0|Inbox|\n" + others);
    // Thunderbird goes by this header, and without it would take "Status: O" for read.
    EXPECT_EQ(read_back("--format mbox", R"(
print(*(mailbox.mbox("m/" + row["file"])[0].get_all("X-Mozilla-Status") for row in manifest())))"),
              "['0000'] ['0003'] ['0004'] ['1001'] ['0007']\n");
}

TEST_F(Export, TwoPeoplesInboxesStayApart) {
    ASSERT_EQ(shell("mailcarve scan \"$CORPUS\"/../tests/faults/reports/custodians --case c.db").status, 0);
    const std::string files = "print(*(row['file'].split('cur/')[0] for row in manifest()))";
    EXPECT_EQ(read_back("--format mbox --folder Inbox", files), "ann.sbd/Inbox bob.sbd/Inbox\n");
    EXPECT_EQ(read_back("--format maildir --folder Inbox", files), ".ann.Inbox/ .bob.Inbox/\n");
    EXPECT_EQ(read_back("--format mbox --id 1,3", files), "Inbox priv\n");
}

TEST_F(Export, InboxesOfTwoCasesStayApartWhateverTheirPathsAndLetterCase) {
    scratch.write("ann/Inbox", mbox_of({letter(1)}));
    scratch.write("bob/INBOX", mbox_of({letter(2)}));
    shell(
        "for who in ann bob; do (cd $who; mailcarve scan I* --case ../$who.db); done; mailcarve merge *.db --case "
        "c.db");
    EXPECT_EQ(read_back("--format mbox", "print(*(row['file'] for row in manifest()))"),
              "ann.sbd/Inbox bob.sbd/INBOX\n");
}

TEST_F(Export, EachEmlExportHasAHiddenManifestWithItsSourceAndFilter) {
    scratch.write("Inbox", mbox_of({letter(1), letter(2, "Boats\n")}));
    shell("mailcarve scan Inbox --case c.db");
    EXPECT_EQ(read_back("--search lens; mailcarve export c.db --out m --id 2 --readable", R"(
print(*sorted(os.listdir("m")))
for name in ".manifest.jsonl", ".manifest-2.jsonl":
    [row] = manifest(name)
    assert row["evidence_sha256"] == hashlib.sha256(open("Inbox", "rb").read()).hexdigest()
    print(*map(row.get, ["file", "evidence", "path", "status", "filter", "readable"])))"),
              "Wrote 1 message to m\n.manifest-2.jsonl .manifest.jsonl 1.eml 2.eml\n"
              "1.eml Inbox Inbox live --search lens False\n2.eml Inbox Inbox live --id 2 True\n");
}

TEST_F(Export, NoFolderNameLeavesTheOutputOrSharesAPlace) {
    std::string deep, wide;
    for (int level = 0; level < 3000; ++level) deep += "d/";
    for (int level = 0; level < 60; ++level) wide += std::string(90, 'w') + "/";
    std::vector<Finding> findings;
    for (const std::string& name : std::vector<std::string>{"..",
                                                            "../../up",
                                                            "/root",
                                                            "..\\..\\up",
                                                            "a\0b"s,
                                                            "a\0c"s,
                                                            "\x1B[2J\n",
                                                            "\xFF",
                                                            "",
                                                            ".",
                                                            "CON",
                                                            "Box",
                                                            "box",
                                                            "box (2)",
                                                            "Été",
                                                            "éTÉ",
                                                            "E\u0301te\u0301",
                                                            "Box.sbd",
                                                            "Box/x",
                                                            "manifest.jsonl",
                                                            "cur",
                                                            std::string(99, '&'),
                                                            "Inbox",
                                                            "INBOX",
                                                            std::string(999, 'x') + "1",
                                                            std::string(999, 'x') + "2",
                                                            deep + "1",
                                                            deep + "2",
                                                            wide}) {
        findings.push_back(found(letter(static_cast<int>(findings.size())), name));
    }
    store(findings);
    for (const std::string format : {"mbox", "maildir"}) {
        EXPECT_EQ(read_back("--format " + format, R"(
files = [row["file"] for row in manifest()]
for file in files:
    assert pathlib.Path("m", file).resolve().is_relative_to(pathlib.Path("m").resolve()), file
    assert file.isprintable() and "\\" not in file and file != "CON", file
print(len({unicodedata.normalize("NFD", file.split("cur/8")[0].casefold()) for file in files}), *sorted(os.listdir())))"),
                  std::to_string(findings.size()) + " c.db check.py err m out script\n");
    }
}

TEST_F(Export, OverwritesNothing) {
    store({found(letter(1)), found(letter(2))});
    for (const std::string format : {"eml", "mbox", "maildir", "attachments"}) {
        const Result result = shell(
            "rm -rf m; mkdir m; echo mine >kept; ln -s ../kept m/2.eml\n"
            "for out in m kept; do mailcarve export c.db --out $out --format " +
            format + "; echo $?; done; ls -A m; cat kept");
        EXPECT_EQ(result.out, "3\n3\n2.eml\nmine\n") << format;
    }
}

TEST_F(Export, ReadableLeavesSoundMailAsItIs) {
    const std::string parts =
        letter(1, "--b\n\n<x-html> is a tag\n--b--\n", "Content-Type: multipart/mixed; boundary=b\n");
    const std::string encoded = letter(2, "a=3Db\n", "Content-Transfer-Encoding: quoted-printable\n");
    store({found(parts), from_eudora(encoded)});
    EXPECT_EQ(read_back("--readable", "print(*sorted(glob.glob('*', root_dir='m')))"), "1.eml 2.eml\n");
    EXPECT_EQ(scratch.read("m/1.eml"), parts);
    EXPECT_EQ(scratch.read("m/2.eml"), with_line_ends(encoded, "\r\n"));
}

TEST_F(Export, ReadableUndoesWhatEudoraDidToABody) {
    store({
        from_eudora(letter(1, "<x-html>\n<p>Caf\xE9</p>\n</x-html>\nBye <all>\n",
                           "Content-Type: multipart/alternative; boundary=b\n")),
        from_eudora(letter(2, "<x-flowed>One \nline\n</x-flowed>\n")),
        from_eudora(letter(3, "See ?id=41&x=y\n", "Content-Transfer-Encoding: quoted-printable\n")),
        from_eudora(letter(4, "Plain words.\n", "Content-Transfer-Encoding: base64\n")),
        from_eudora(letter(5, "<x-html><!x-stuff-for-pete id=\"1\"><b>Caf\x8E"), "\r"),
        from_eudora(letter(6, "Only text\n", "Content-Type: multipart/mixed; boundary=b\n")),
    });
    EXPECT_EQ(read_back("--readable", R"(
for mail in map(eml, range(1, 7)):
    print(mail.get_content_type(), mail.get_param("format"), repr(text(mail)), changes(mail)))"),
              R"(text/html None '<p>Café</p>\n<pre style="white-space:pre-wrap">\nBye &lt;all>\n</pre>\n' )"
              R"(flattened x-html charset
text/plain flowed 'One \nline\n' x-flowed
text/plain None 'See ?id=41&x=y\n' transfer-encoding
text/plain None 'Plain words.\n' transfer-encoding
text/html None '<b>Café\n' line-ends x-html charset
text/plain None 'Only text\n' flattened
)");
    EXPECT_EQ(read_back("--readable --format mbox", "print(mailbox.mbox('m/In')[0].get_content_type())"),
              "text/html\n");
    EXPECT_EQ(read_back("--readable --format maildir",
                        "print(sum(m.get_content_type() == 'text/html' for m in mailbox.Maildir('m/.In')))"),
              "2\n");
}

TEST_F(Export, ReadableDatesSentMailWithoutInventingAZone) {
    Finding sent = from_eudora("To: bob@example.org\nSubject: Sent\n\nHi\n");
    const Finding undated = sent;
    sent.delivered = "1997-03-04T09:06:00";
    Finding indexed = sent;
    indexed.index = IndexCitation{.evidence = "a", .entry = {.date = "1997-03-04T09:05:07-03:30"}};
    store({sent, indexed, undated});
    EXPECT_EQ(read_back("--readable", "for mail in map(eml, [1, 2, 3]): print(mail['Date'], changes(mail))"),
              "Tue, 04 Mar 1997 09:06:00 -0000 date\nTue, 04 Mar 1997 09:05:07 -0330 date\nNone \n");
}

TEST_F(Export, ReadableWritesOutAYearThatWasCountedFrom1900) {
    store({found("Date: Tue, 4 Jan 100 09:05:07 -0800\n\nHi\n"), found("Date: 4 Jan 19101 09:05 GMT\n\nHi\n"),
           found("Date: 4 Jan 2000 09:05 +0100 (100)\n\nHi\n"), found("Date: 4 Jan 97 09:05 +0100\n\nHi\n")});
    EXPECT_EQ(read_back("--readable", "for mail in map(eml, [1, 2, 3, 4]): print(mail['Date'], changes(mail))"),
              "Tue, 04 Jan 2000 09:05:07 -0800 year\nThu, 04 Jan 2001 09:05:00 +0000 year\n"
              "Tue, 04 Jan 2000 09:05:00 +0100 \nSat, 04 Jan 1997 09:05:00 +0100 \n");
}

TEST_F(Export, ReadableGivesACharsetItsRegisteredName) {
    store({found("Subject: =?X-SJIS?B?k/qWew==?=\nContent-Type: text/plain; charset=x-sjis\n\n\x93\x8C\x8B\x9E\n")});
    EXPECT_EQ(read_back("--readable", "mail = eml(1); print(mail['Subject'], changes(mail), text(mail), end='')"),
              "日本 charset-name 東京\n");
}

TEST_F(Export, ReadableDeclaresTheCharsetOfHeadersAndOfEachPart) {
    store(
        {found("From: \"Garc\xED"
               "a, Jos\xE9\" <jose@example.org>\nSubject: Caf\xE9 =?utf-8?Q?cr=C3=A8me?=\nstray\n"
               "Content-Type: multipart/mixed; boundary=b\n\n--b\n\n\x80"
               "5\n--b\n"
               "Content-Transfer-Encoding: quoted-printable\n\nna=C3=\n=AFve\n--b\n"
               "Content-Type: text/plain; charset=koi8-r\n\n\xC4\xC1\n--b--\n")});
    EXPECT_EQ(read_back("--readable", R"(
mail = eml(1)
[sender] = mail["From"].addresses
print(sender.display_name, sender.addr_spec, mail["Subject"], *map(text, mail.iter_parts()), changes(mail)))"),
              "García, José jose@example.org Café crème €5 naïve да stray-lines header-charset charset\n");
}

TEST_F(Export, ReadableTakesAMessageCutAtAnyByte) {
    const std::string whole =
        "Subject: \xE9\nTo: \"\xE9\" <a@example.org>\nContent-Type: multipart/mixed; boundary=b\n\n"
        "<x-html><!x-stuff-for-pete>\xE9</x-html>\n--b\nContent-Transfer-Encoding: "
        "quoted-printable\n\n=E9=\n\n--b--\n";
    std::vector<Finding> findings;
    for (std::size_t length = 1; length <= whole.size(); ++length)
        findings.push_back(from_eudora(whole.substr(0, length)));
    store(findings);
    EXPECT_EQ(read_back("--readable --format mbox", "print(sum('Subject' in mail for mail in mailbox.mbox('m/In')))"),
              std::to_string(whole.size()) + "\n");
}

TEST_F(Export, WritesAttachmentsOfEveryEncodingUnderSafeNames) {
    std::string body = "--b\n\nbegin 644 cat.txt\n#0V%T\n`\nend\n";
    for (const std::string& name : std::vector<std::string>{"..%2F..%2Fup.txt", "C:%5Cx%5CUP.TXT", "..", "a%00%1B%0Ab",
                                                            "nul.txt", std::string(400, 'x') + ".doc"}) {
        body += "--b\nContent-Disposition: attachment; filename*=utf-8''" + name +
                "\nContent-Transfer-Encoding: base64\n\nRG9n\n";
    }
    Finding cut = found(letter(2, "--b\nContent-Type: image/gif\nContent-Transfer-Encoding: base64\n\nR0lGOD",
                               "Content-Type: multipart/mixed; boundary=b\n"));
    cut.integrity = Integrity::partial;
    store({found(letter(1, body + "--b--\n", "Content-Type: multipart/mixed; boundary=b\n")), cut});
    EXPECT_EQ(read_back("--format attachments", R"(
rows = manifest()
assert sorted(str(path) for path in pathlib.Path("m").glob("*/*")) == sorted("m/" + row["file"] for row in rows)
for row in rows:
    print(row["file"].replace("x" * 100, "LONG"), open("m/" + row["file"]).read(), row["cut"]))"),
              "1/cat.txt Cat False\n1/up.txt Dog False\n1/UP (2).TXT Dog False\n1/__ Dog False\n"
              "1/a_x00_x1B_x0Ab Dog False\n1/_nul.txt Dog False\n1/LONG.doc Dog False\n2/unnamed (cut) GIF8 True\n");
}

TEST_F(Export, WritesADetachedFileAndPutsItBackInItsMessage) {
    const std::string message =
        letter(1,
               "<x-html><p>Plan</p></x-html>\nAttachment Converted: \"C:\\E\\Attach\\pl\xE4n.bin\"\n"
               "Attachment Converted: \"C:\\E\\Attach\\gone.bin\"\n",
               "Content-Type: multipart/mixed; boundary=b\n");
    scratch.write("In.mbx", with_line_ends("From ???@??? Tue Mar 04 09:05:07 1997\n" + message, "\r\n"));
    ASSERT_EQ(
        shell(R"(mkdir -p E/Attach; mv In.mbx E; printf 'A\0\r\n' >E/Attach/plän.bin; mailcarve scan E --case c.db)")
            .status,
        0);
    EXPECT_EQ(read_back("--format attachments", "for row in manifest(): print(row['file'], row['length'])"),
              "1/plän.bin 4\n");
    EXPECT_EQ(read_back("--readable", R"(
mail = eml(1)
[file] = mail.iter_attachments()
print(text(mail.get_body(["html"]))[:11], file.get_filename(), file.get_content(), changes(mail)))"),
              "<p>Plan</p> plän.bin b'A\\x00\\r\\n' flattened x-html charset attachments\n");
    EXPECT_PRED2(contains, shell("mailcarve export c.db --readable --out n").out, "Left out 1 detached attachment");
}

TEST_F(Export, TakesFiltersAndKeepsTheBestCopy) {
    Finding worse = found(letter(1));
    worse.integrity = Integrity::damaged;
    store({worse, found(letter(1)), found(letter(3, "Boats\n"))});
    EXPECT_EQ(read_back("--unique", "print(*sorted(glob.glob('*', root_dir='m')))"), "2.eml 3.eml\n");
    for (const std::string format : {"mbox", "maildir"}) {
        EXPECT_EQ(
            read_back("--unique --search lens --format " + format, "print([row['finding'] for row in manifest()])"),
            "[2]\n");
    }
}

}  // namespace
}  // namespace mailcarve::test
