#include "engine/base/hash.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/client_builder.hpp"
#include "tests/support/dbx_builder.hpp"
#include "tests/support/mbox_builder.hpp"

// Outlook Express, Apple Mail and Thunderbird, from their files to the case.
namespace mailcarve::test {
namespace {

const std::string state = "subject, read, deleted_in_client";
const std::string mozilla_line = "From - Tue Mar 04 09:05:07 2025\n";

class Clients : public CaseTest {
protected:
    void take(const std::string& fault) const { make("cp -r \"$CORPUS/../tests/faults/" + fault + "\" in"); }
    void write(const std::string& path, const std::string& content) const {
        std::filesystem::create_directories(scratch.path("in/" + path).parent_path());
        scratch.write("in/" + path, content);
    }
    void put_on_disk() const { make("mkfs.fat -C disk 1024; mcopy -s -i disk in/* ::"); }

    /// A Python expression of the finding `f` and its properties `p`, for each finding.
    std::string each(const std::string& expression) const {
        scratch.write("each.py",
                      "import json, sys\nfor f in map(json.loads, sys.stdin):\n    p = f['properties']\n"
                      "    print(*(" +
                          expression + ",), sep='|')\n");
        return output("mailcarve list case.db --format jsonl | python3 each.py");
    }
    std::string attachments() const {
        return query(
            "SELECT name, type, encoding, size, sha256, stated_path FROM attachments ORDER BY finding_id, position");
    }
    static std::string hash_of(const std::string& bytes) { return sha256(as_bytes(bytes)); }
};

TEST_F(Clients, ADbxFileGivesEachMessageOnceWhetherLiveOrDeleted) {
    const std::string text = with_line_ends(letter(1, std::string(1500, 'x') + "\n"), "\r\n");
    write("Sent Items.dbx", DbxFile({{text, "Letter 1"}}, "Sent Items").bytes);
    write("Empty.dbx", DbxFile({}).bytes);
    write("Folders.dbx", DbxFile({}).bytes.replace(4, 1, "\xC6"));
    const std::string columns = "format, folder, read, sha256, integrity";
    const std::string row = "dbx|Sent Items|1|" + hash_of(text);
    EXPECT_EQ(scan("in", columns), row + "|verified\n");
    EXPECT_EQ(output("mailcarve verify case.db >/dev/null; mailcarve unread case.db --format jsonl"), "");
    put_on_disk();
    make("mdel -i disk '::*.dbx'");
    EXPECT_EQ(scan("disk", columns + ", path"), row + "|complete|/Sent Items.dbx\n");
    EXPECT_EQ(output("mailcarve unread case.db --format jsonl"), "");
}

TEST_F(Clients, TheLengthLineAndPropertyListOfAnEmlxFileAreFraming) {
    const std::string message = letter(1, std::string(60, 'x') + "\n" + std::string(3000, 'y') + "\n");
    write("Work.mbox/2024.mbox/0A1B/Data/Messages/7.emlx", emlx_of(message, 0x2'0000'0115));
    const std::string columns = "format, folder, read, deleted_in_client, delivered, integrity";
    const std::string row = "emlx|Work/2024|1|0|1997-03-04T09:06:07+00:00|";
    const auto expect_message = [&] {
        EXPECT_EQ(output("rm -rf out.d; mailcarve export case.db --format eml --out out.d >/dev/null 2>&1; find out.d "
                         "-name '*.eml' -exec cat {} +"),
                  message);
        EXPECT_EQ(each("p['client'], p['replied'], p['flagged'], p['forwarded']"), "apple-mail|yes|yes|yes\n");
    };
    EXPECT_EQ(scan("in", columns), row + "verified\n");
    expect_message();
    put_on_disk();
    make("mdel -i disk ::Work.mbox/2024.mbox/0A1B/Data/Messages/7.emlx");
    EXPECT_EQ(scan("disk", columns), row + "complete\n");
    expect_message();
}

TEST_F(Clients, AnEmlxFileInNoDirectoryHasNoFolder) {
    write("7.emlx", emlx_of(letter(1)));
    put_on_disk();
    EXPECT_EQ(scan("disk", "format, folder IS NULL, status"), "emlx|1|live\n");
    make("mdel -i disk ::7.emlx");
    EXPECT_EQ(scan("disk", "format, folder IS NULL"), "emlx|1\n");
}

TEST_F(Clients, ThePropertyListIsNoPartOfAMessageThatHasLostItsLengthLine) {
    const std::string file = emlx_of(letter(1, "Text.\n", "Received: by example.org\n"), 1);
    scratch.write("raw", std::string(1024, '\0') + "1997" + file.substr(10) + std::string(2048, '\0'));
    EXPECT_EQ(scan("raw --no-filesystem", "format, subject, integrity"), "rfc822|Letter 1|partial\n");
    EXPECT_EQ(output("mailcarve list case.db --search plist --format jsonl"), "");
}

TEST_F(Clients, AnEmlxFileWhoseLengthIsWrongSaysSo) {
    const std::string file = emlx_of(letter(1));
    write("1-converted.emlx", with_line_ends(file, "\r\n"));
    write("2-cut.emlx", file.substr(0, file.find("arrived")));
    write("3-edited.emlx", std::string(file).erase(file.find("lens"), 5));
    write("5-unpadded-and-edited.emlx", "9999\n" + file.substr(11));
    write("4-unpadded-without-list.emlx", std::to_string(letter(1).size()) + "\n" + letter(1));
    EXPECT_EQ(scan("in", "integrity, anomaly_count, read"),
              "verified|1|0\npartial|1|\ndamaged|1|0\nverified|0|\ndamaged|1|0\n");
    EXPECT_EQ(output("mailcarve list case.db --search plist --format jsonl"), "");
}

TEST_F(Clients, ThePartsThatAppleMailLeftOutAreLinkedByNumberAndNeverByName) {
    const auto emptied = [](const std::string& name) {
        return "--c\nContent-Type: image/png; name=" + name +
               "\nContent-Transfer-Encoding: base64\nX-Apple-Content-Length: 8\n\n\n";
    };
    write("Messages/7.partial.emlx", emlx_of(letter(1,
                                                    "--b\n\nSee.\n--b\nContent-Type: multipart/mixed; boundary=c\n\n" +
                                                        emptied("a.png") + emptied("b.png") + "--c--\n--b--\n",
                                                    "Content-Type: multipart/mixed; boundary=b\n")));
    write("Attachments/7/2.2/Mail Attachment.png", "second");
    write("Attachments/8/2.1/a.png", "of another message");
    const std::string expected = "a.png|image/png|detached|0||\nb.png|image/png|detached|6|" + hash_of("second") +
                                 "|../Attachments/7/2.2/Mail Attachment.png\n";
    put_on_disk();
    for (const char* evidence : {"in", "disk"}) {
        EXPECT_EQ(scan(evidence, "anomaly_count"), "2\n");
        EXPECT_EQ(attachments(), expected);
        make("mailcarve verify case.db");
    }
}

TEST_F(Clients, OnlyTheSummaryKnowsTheStateOfAnImapCopy) {
    take("imap-profile");
    EXPECT_EQ(
        scan("in", state),
        "never opened|0|0\nread and kept|1|0\ndeleted to Trash||1\nshift-deleted|0|1\ndeleted on the server|0|1\n");
    EXPECT_EQ(each("f['format'], f['folder'], p['client'], p['account'], p['delivered_basis'], len(f['anomalies'])")
                  .substr(0, 53),
              "netscape|INBOX|thunderbird|imap.example.org|stored|0\n");
    const std::string unknown = "|\n|\n|\n|\n|\n";
    make("cp in/ImapMail/*/INBOX copied; rm in/ImapMail/*/INBOX.msf");
    EXPECT_EQ(scan("copied", "read, deleted_in_client"), unknown);
    // Mail that was uploaded from a local folder comes back with this header.
    make("sed -i '/^Subject/i X-Mozilla-Keys: ' in/ImapMail/*/INBOX");
    EXPECT_EQ(scan("in", "read, deleted_in_client"), unknown);
}

TEST_F(Clients, AnAttachmentThatThunderbirdTookOutIsNotItsNote) {
    take("tb-detached");
    const std::string file = scratch.read("in/ledger.pdf"), path = "|/home/ann/Documents/ledger.pdf\n";
    const std::string ledger = "ledger.pdf|application/pdf|detached|";
    EXPECT_EQ(scan("in", "subject, anomaly_count"), "detached|1\nremoved|1\n");
    EXPECT_EQ(attachments(), ledger + "609|" + hash_of(file) + path + ledger + "0||\n");
    scan("in/Inbox", "id");
    EXPECT_EQ(attachments(), ledger + "0|" + path + ledger + "0||\n");
}

TEST_F(Clients, ASenderCannotHideAFileBehindTheHeadersOfARemovedOne) {
    write("a.eml", letter(1, "secret",
                          "Content-Type: application/pdf; name=a.pdf\nX-Apple-Content-Length: 6\nX-Mozilla-Altered: "
                          "AttachmentDeleted\n"));
    scan("in", "id");
    EXPECT_EQ(attachments(), "a.pdf|application/pdf|none|6|" + hash_of("secret") + "|\n");
}

TEST_F(Clients, ACurrentSummaryGivesStateAndKeepsWhatWasCompactedAway) {
    const std::size_t length = mbox_of({letter(1)}, mozilla_line).size();
    const std::string box = mbox_of({letter(1), letter(2), letter(3)}, mozilla_line);
    const std::string summary =
        msf_header + msf_table(msf_row(1, "0", 7) + msf_row(2, std::to_string(length)) + msf_row(4, "900", 1)) +
        msf_folder(box.size(), 0x104) + msf_transaction(1, msf_deletion(4));
    write("ann.default/prefs.js", "// Mozilla User Preferences\n");
    write("ann.default/Mail/Local Folders/Work.sbd/Bin", box);
    write("ann.default/Mail/Local Folders/Work.sbd/Bin.msf", summary);
    EXPECT_EQ(scan("in", "format, folder, sender, date, " + state),
              "mbox|Work/Bin|ann@example.org|1997-03-04T09:05:07+00:00|Letter 1|1|0\n"
              "mbox|Work/Bin|ann@example.org|1997-03-04T09:05:07+00:00|Letter 2|0|0\n"
              "mbox|Work/Bin|ann@example.org|1997-03-04T09:05:07+00:00|Letter 3||1\n"
              "msf|Work/Bin|ann@example.org|1997-03-04T09:05:07+00:00|Letter 4|1|1\n");
    EXPECT_EQ(
        each("f['profile'], p.get('client'), p.get('replied'), p.get('flagged'), p.get('folder_role')").substr(0, 38),
        "ann.default|thunderbird|yes|yes|trash\n");
    // Once the mailbox has grown, the summary proves only what had been read.
    write("ann.default/Mail/Local Folders/Work.sbd/Bin", box + mbox_of({letter(5)}, mozilla_line));
    EXPECT_EQ(scan("in", state), "Letter 1|1|\nLetter 2||\nLetter 3||\nLetter 5||\nLetter 4|1|1\n");
}

TEST_F(Clients, ASummaryInFreeSpaceAddsOnlyTheMessagesThatAreGone) {
    write("Inbox", mbox_of({letter(2)}, mozilla_line));
    write("old", msf_header + msf_table(msf_row(1, "0") + msf_row(2, "200")) + msf_folder(400, 4, "(^A7=Inbox)"));
    put_on_disk();
    make("mcopy -i disk in/old ::older; mdel -i disk '::old*'");
    EXPECT_EQ(scan("disk", "subject, integrity, folder"), "Letter 2|verified|Inbox\nLetter 1|index-only|Inbox\n");
    make("mailcarve verify case.db");
}

TEST_F(Clients, AThunderbirdMaildirHasFoldersAndState) {
    write("Work.sbd/Bills/cur/1.eml", letter(1));
    write("Work.sbd/Bills.msf", msf_header + msf_table(msf_row(1, "1.eml", 1)) + msf_folder(0));
    write("Work.sbd/Old/cur/2.eml", "X-Mozilla-Status: 0002\nX-Mozilla-Status2: 00000000\n" + letter(2));
    EXPECT_EQ(scan("in", "format, folder, " + state), "rfc822|Work/Bills|Letter 1|1|0\nrfc822|Work/Old|Letter 2|0|0\n");
    EXPECT_EQ(each("p['client'], p.get('replied')"), "thunderbird|None\nthunderbird|yes\n");
}

TEST_F(Clients, EudorasSentMailIsLinkedToTheFilesThatItNames) {
    const auto sent = [](const std::string& headers) {
        return "From ???@??? Sun Sep 09 01:46:40 2001\nTo: bob@example.org\nFrom: ann@example.org\nSubject: Plans\n" +
               headers + "\n\nHere.\n";
    };
    write("Out.mbx", sent("X-Attachments: C:\\Plans\\a b.txt; C:\\Plans\\gone.txt;") +
                         sent("X-Attachments: :Disk:12:c.txt: :Disk:12:d.txt:") + sent("X-Attachments: ") +
                         sent("Received: by example.org\nX-Attachments: C:\\Plans\\a b.txt;"));
    write("Plans/a b.txt", "plan");
    EXPECT_EQ(scan("in", "attachment_count"), "2\n2\n0\n0\n");
    EXPECT_EQ(query("SELECT name, size FROM attachments ORDER BY finding_id, position"),
              "a b.txt|4\ngone.txt|0\nc.txt|0\nd.txt|0\n");
}

TEST_F(Clients, MarksHaveTheSameNamesInEveryFormat) {
    write("a.mbox", mbox_of({letter(1, "Text.\n", "X-Status: AFT\n")}));
    write("cur/1.host:2,DFPR", letter(2));
    scan("in", "id");
    EXPECT_EQ(each("*(p.get(name) for name in ('replied', 'flagged', 'forwarded', 'draft'))"),
              "yes|yes|None|yes\nyes|yes|yes|yes\n");
}

}  // namespace
}  // namespace mailcarve::test
