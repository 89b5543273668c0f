#include "engine/casefile/writer.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sample_records.hpp"

// What `show` and the reports state, read from their real output.
namespace mailcarve::test {
namespace {

bool omits(const std::string& text, std::string_view part) { return !contains(text, part); }

class Statements : public ProgramTest {
protected:
    /// Runs commands that must succeed, and gives what they print with single spaces for all white space.
    std::string words(const std::string& commands) const {
        const Result result = shell("set -eo pipefail\n{ " + commands + "\n} | tr -s ' \\n\\f' ' '");
        EXPECT_EQ(result.status, 0) << commands << "\n" << result.err;
        return result.out;
    }

    void scan_fault(const std::string& name) const {
        words("cp -r \"$CORPUS\"/../tests/faults/reports/" + name + " .; mailcarve scan " + name + " --case case.db");
    }

    std::string pdf(const std::string& options = "") const {
        return words("mailcarve report case.db --format pdf --out - " + options + " | pdftotext -layout - -");
    }

    /// Of finding 1.
    std::vector<std::string> show_and_pdf(const std::string& options = "") const {
        return {words("mailcarve show case.db 1 " + options), pdf("--id 1 " + options)};
    }

    /// For each finding, runs the commands as they are copied from the PDF. Gives how many gave the stated hash.
    std::string hashes_reproduced(const std::string& copying) const {
        scratch.write("check.py", R"(import re, subprocess, sys
good = 0
for page in re.split(r'Finding \d+ · ', sys.stdin.read())[1:]:
    stated = re.search(r'\b[0-9a-f]{64}\b', page[page.index('Provenance'):]).group()
    commands = page[page.index('in bash:') + 8:page.rindex('sha256sum') + 9]
    # The media is written once, to save time.
    if good: commands = re.sub(r'(?m)^ewfexport(.*\\\n)*.*$', '', commands)
    good += stated in subprocess.run(['bash'], input=commands, text=True, capture_output=True).stdout
print(good))");
        return words("mailcarve report case.db --format pdf --out - | pdftotext " + copying +
                     " - - | python3 check.py");
    }
};

TEST_F(Statements, EachFindingHasOnePlainStatus) {
    const std::string head = "From - Mon Sep  2 09:00:00 2002\nX-Mozilla-Status: ";
    scratch.write("Mail/Trash", head + "0001\nFrom: ann@example.org\nSubject: binned\n\na\n");
    scratch.write("Mail/Work", head + "0009\nFrom: ann@example.org\nSubject: expunged\n\nb\n\n" + head +
                                   "0001\nFrom: ann@example.org\nSubject: kept\n\nc\n");
    words("mailcarve scan Mail --case case.db");
    EXPECT_PRED2(contains, words("mailcarve show case.db 1"), "Status: in Trash.");
    const std::string report = pdf();
    EXPECT_PRED2(contains, report, "By status: 1 live, 1 in Trash, 1 marked deleted.");
    EXPECT_PRED2(contains, report, "Folder Trash Status in Trash.");
    EXPECT_PRED2(omits, report, "Deleted in client");
}

TEST_F(Statements, WhatThunderbirdDoesNotRecordIsUnknown) {
    words("cp -r \"$CORPUS\"/../tests/faults/reports/imap-profile p; rm p/*/*/*.msf; mailcarve scan p --case case.db");
    const std::string page = words("mailcarve show case.db 1");
    EXPECT_PRED2(contains, page, "Status: unknown.");
    EXPECT_PRED2(contains, page, "Read: unknown");
    for (const std::string& text : show_and_pdf()) {
        EXPECT_PRED2(contains, text, "2026-12-24 19:31:22 (zone unknown), when the mail program stored or copied it.");
        EXPECT_PRED2(omits, text, "Delivered");
    }
}

TEST_F(Statements, AnImapCopyThatAnEarlierScanCalledReadIsUnknown) {
    words("cp -r \"$CORPUS\"/../tests/faults/reports/imap-profile p; rm p/*/*/*.msf; mailcarve scan p --case case.db");
    words(
        "sqlite3 case.db \"UPDATE findings SET read = 1; DELETE FROM finding_properties WHERE name = 'server_copy'\"");
    EXPECT_PRED2(contains, words("mailcarve show case.db 1"), "Read: unknown");
}

TEST_F(Statements, APlaceholderIsNotTakenForItsAttachment) {
    scan_fault("tb-detached");
    const std::string hash = words("sha256sum < tb-detached/ledger.pdf").substr(0, 64);
    for (const std::string& text : show_and_pdf()) {
        EXPECT_PRED2(contains, text, "ledger.pdf application/pdf, not in the message");
        EXPECT_PRED2(contains, text, "SHA-256 " + hash + " The message says that it was saved as /home/ann/Documents");
    }
    EXPECT_PRED2(contains, pdf("--id 2"), "application/pdf, not in the message Its content is not in the message");
}

TEST_F(Statements, TheAttachmentThatASearchMatchedIsNamed) {
    scratch.write(
        "a.eml",
        "From: a@example.org\nSubject: s\nDate: 3 Mar 1997 10:00 +0000\nContent-Type: multipart/mixed; boundary=b\n\n"
        "--b\n\nSee this.\n--b\nContent-Disposition: attachment; filename=a.txt\n\nkickback\n--b--\n");
    words("mailcarve scan a.eml --case case.db");
    EXPECT_PRED2(contains, pdf("--search kickback"), "Its text matches the search");
    EXPECT_PRED2(omits, pdf("--search see"), "Its text matches the search");
}

TEST_F(Statements, AlternativesThatDifferAreBothShown) {
    scan_fault("alt.eml");
    for (const std::string& text : show_and_pdf()) {
        EXPECT_PRED2(contains, text, "This text was sent in 2 forms that differ");
        EXPECT_PRED2(contains, text, "Please view this message in an HTML reader.");
        EXPECT_PRED2(contains, text, "Shred the kickback ledger. Payee | Sum Bob | 500 We ⟦struck out: will⟧ pay");
    }
}

TEST_F(Statements, QuotedStruckAndHiddenHtmlIsMarked) {
    scan_fault("html.eml");
    for (const std::string& text : show_and_pdf()) {
        EXPECT_PRED2(contains, text,
                     "I refuse. > Let us fix the price. 12 | | 500 Price ⟦struck out: 100⟧ 90 1. first 2. second "
                     "⟦hidden: hiddenword⟧");
    }
}

TEST_F(Statements, EncryptedMailIsNotSaidToHaveNoText) {
    scan_fault("pgp.eml");
    for (const std::string& text : show_and_pdf()) {
        EXPECT_PRED2(contains, text, "No text can be shown. The message has encrypted content, which was not read.");
    }
}

TEST_F(Statements, AMessageThatIsNotWholeSaysSoAboveItsText) {
    {
        CaseWriter writer(scratch.path("case.db"), sample_scan());
        writer.add(sample_evidence("a"));
        for (const Integrity integrity : {Integrity::partial, Integrity::damaged}) {
            Finding finding = sample_finding("a");
            finding.integrity = integrity;
            writer.add(prepare_for_case(finding));
        }
        writer.finish(true);
    }
    const std::string report = pdf();
    EXPECT_PRED2(contains, report, "Caution This may not be the whole message");
    EXPECT_PRED2(contains, report, "Caution A check of this message fails");
}

TEST_F(Statements, AnInvitationIsShown) {
    scan_fault("ics.eml");
    for (const std::string& text : show_and_pdf()) EXPECT_PRED2(contains, text, "SUMMARY:cartel lunch");
}

TEST_F(Statements, MailWithNoDateSaysSoAndGivesItsServersTime) {
    scan_fault("nodate.eml");
    EXPECT_PRED2(contains, pdf(), "Date none of its own Received 2002-09-01 10:00:00 +00:00 (as the last mail server");
}

TEST_F(Statements, TimesAreInTheZoneThatIsAskedFor) {
    scan_fault("tz-tokyo.eml");
    for (const std::string& text : show_and_pdf("--timezone UTC")) {
        EXPECT_PRED2(contains, text, "2002-08-31 23:00:00 +00:00 (on the sender's clock: 2002-09-01 08:00:00 +09:00)");
    }
    EXPECT_PRED2(contains, pdf("--timezone UTC"), "The mail is dated 2002-08-31.");
    EXPECT_PRED2(omits, pdf("--timezone UTC"), "is a selection");
}

TEST_F(Statements, AllRecipientsAreNamedAndFullHeadersOnRequest) {
    scan_fault("cc.eml");
    const std::string report = pdf();
    EXPECT_PRED2(contains, report, "Cc Counsel <counsel@law.example.org> Bcc Rival <rival@example.org>");
    EXPECT_PRED2(contains, report, "1 message ann@example.org to rival@example.org, on 2002-09-02");
    EXPECT_PRED2(omits, report, "Full headers");
    EXPECT_PRED2(contains, pdf("--full-headers"), "Subject: cc and bcc Date: Mon, 2 Sep 2002 09:00:00 +0000");
}

TEST_F(Statements, NoCharacterStopsAPdf) {
    scan_fault("noncharacter.eml");
    scratch.write("more.eml",
                  "From: a@example.org\nDate: 3 Mar 1997 10:00 +0000\nSubject: \uFDD0\n\n\uFFFF\U0010FFFE\n\u200B\n");
    words("mailcarve scan more.eml --case case.db --case-number $'\\xEF\\xBF\\xBE\\xFF'");
    const std::string report = pdf();
    for (const char* shown : {"<U+FFFF>", "<U+FDD0>", "<U+10FFFE>", "Case <U+FFFE>"})
        EXPECT_PRED2(contains, report, shown);
}

TEST_F(Statements, AFilteredReportNamesNoWithheldMail) {
    words(R"(cp -r "$CORPUS"/../tests/faults/reports/custodians .
echo secret > priv.txt; zip -q -P key custodians/priv/counsel.zip priv.txt
mailcarve scan custodians/{ann,bob,priv} --case case.db)");
    EXPECT_PRED2(contains, pdf(), "counsel.zip");
    const std::string filter = "--search '\"hello ann\"'";
    scratch.write("unpack.py", R"(import base64, re, sys, zlib
page = sys.stdin.read()
print(page, *(zlib.decompress(base64.b64decode(block)) for block in re.findall(r'>(e[A-Za-z0-9+/=]{10,})</script', page))))");
    for (const std::string& text :
         {pdf(filter), words("mailcarve report case.db --format html --out - " + filter + " | python3 unpack.py")}) {
        EXPECT_PRED2(contains, text, "custodians/ann/Inbox");
        EXPECT_PRED2(contains, text, "1 in the case, which 'mailcarve unread' lists");
        for (const char* name : {"counsel", "custodians/priv", "custodians/bob", "bob@", "we knew"})
            EXPECT_PRED2(omits, text, name);
    }
}

TEST_F(Statements, AReportSaysHowItsQueryWasRead) {
    scan_fault("cc.eml");
    const std::string report = pdf("--search 'price or -ledger' --folder Nowhere");
    EXPECT_PRED2(contains, report, "chosen by the filter --search 'price or -ledger' --folder Nowhere");
    EXPECT_PRED2(contains, report, "Note: The query was read as [price OR NOT ledger]");
    EXPECT_PRED2(contains, report, "Note: no finding is in a folder 'Nowhere'");
}

TEST_F(Statements, AnE01sHashAndNotesAreCalledWhatTheyAre) {
    words("mailcarve scan \"$CORPUS\"/sample.E01 --case case.db --examiner 'A. Smith'");
    const std::string report = pdf("--id 32");
    EXPECT_PRED2(contains, report, "Examiner A. Smith Evidence ");
    EXPECT_PRED2(contains, report, "Size, hashes and offsets are those of the disk inside");
    EXPECT_PRED2(contains, report, "Acquired by Example Examiner Acquirer's notes Sample evidence");
    EXPECT_PRED2(contains, report, "and stored about 7 days after this one.");
    EXPECT_PRED2(contains, report, "File accessed 2002-10-09 (time and zone unknown)");
    for (const char* unwanted : {"Its SHA-256", "separator", "seconds", "Private.toc", "T12:00"})
        EXPECT_PRED2(omits, report, unwanted);
    EXPECT_PRED2(contains, words("mailcarve show case.db 1"), "(that of the disk inside)");
}

TEST_F(Statements, AVerificationIsRecordedOnRequestAndReported) {
    scan_fault("cc.eml");
    words("cp case.db before.db; mailcarve verify case.db");
    EXPECT_EQ(shell("cmp case.db before.db").status, 0);
    EXPECT_PRED2(contains, pdf(), "Last verified not recorded; 'mailcarve verify --record' records a run");
    EXPECT_PRED2(contains, words("mailcarve verify case.db --record"), "This run is recorded in the case.");
    EXPECT_PRED2(contains, pdf(), ": the case agrees with the evidence. Findings: 1 agree, 0 differ, 0 not checked.");

    scan_fault("alt.eml");
    EXPECT_PRED2(contains, pdf(), "The case has been added to since.");
    EXPECT_EQ(shell("sed -i s/price/prize/ cc.eml; mailcarve verify case.db --record").status, 1);
    EXPECT_PRED2(contains, pdf(), "The last verification failed");
    words("sed -i s/prize/price/ cc.eml; mailcarve verify case.db --record");
    EXPECT_PRED2(contains, pdf(), "1 earlier verification failed.");
}

TEST_F(Statements, CommandsCopiedFromAPdfGiveEveryHashOfTheSample) {
    words("mailcarve scan \"$CORPUS\"/sample.E01 --case case.db");
    EXPECT_EQ(hashes_reproduced(""), "40 ");
}

TEST_F(Statements, CommandsCopiedFromAPdfSurviveLongAndOddPaths) {
    const std::string mail = "From: a@example.org\nDate: 3 Mar 1997 10:00 +0000\nSubject: s\n\ntext\n";
    for (const std::string& name : {std::string(200, 'f') + "i/" + std::string(150, '-'), std::string(120, ' ') + "a",
                                    std::string(70, '\'') + "\\; $(x) #",
                                    std::string("Mu\u0308ller  \u05E9\u05DC 東京"), std::string(60, '\n') + "\xFF\\"})
        scratch.write("ev/" + name + ".eml", mail);
    words("mailcarve scan ev --case case.db");
    for (const char* copying : {"", "-layout"}) EXPECT_EQ(hashes_reproduced(copying), "5 ") << copying;
}

TEST_F(Statements, AnAssembledMessageIsSaidToBeAndItsCommandsRunOverPages) {
    std::string blocks;
    Finding finding{.evidence = "store", .format = "pst", .integrity = Integrity::verified, .transform = "assemble"};
    for (std::uint64_t i = 0; i < 400; ++i) {
        finding.runs.push_back({2 * i, 1});
        blocks += "a-";
    }
    scratch.write("store", blocks);
    finding.sha256 = sha256(as_bytes(std::string(400, 'a')));
    finding.content = Buffer(sample_message.begin(), sample_message.end());
    finding.unpacked_sha256 = sha256(finding.content);
    finding.assembled = true;
    {
        CaseWriter writer(scratch.path("case.db"), sample_scan());
        writer.add(EvidenceRecord{{.path = "store", .container = "raw", .size = 800, .segments = {"store"}}});
        writer.add(prepare_for_case(finding));
        writer.finish(true);
    }
    for (const std::string& text : show_and_pdf()) {
        EXPECT_PRED2(contains, text, "It is not the bytes that were sent.");
        EXPECT_PRED2(contains, text, "the blocks that the message was assembled from, not the message.");
    }
    EXPECT_EQ(hashes_reproduced("-layout"), "1 ");
}

TEST_F(Statements, TagsAndNotesAreSetApartFromTheEvidence) {
    scan_fault("cc.eml");
    words("mailcarve tag case.db +hot +pricing --id 1; mailcarve note case.db 1 'Ask Bob about this'");
    for (const std::string& text : show_and_pdf()) {
        EXPECT_PRED2(contains, text, "Added in review: no part of the evidence Tags");
        EXPECT_PRED2(contains, text, "hot, pricing");
        EXPECT_PRED2(contains, text, "+00:00: Ask Bob about this");
    }
    EXPECT_PRED2(omits, pdf("--no-notes"), "Ask Bob");
}

}  // namespace
}  // namespace mailcarve::test
