#include "engine/casefile/writer.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sample_records.hpp"

// What a browser makes of the HTML report is tested in tests/reports.
namespace mailcarve::test {
namespace {

bool lacks(const std::string& text, std::string_view part) { return !contains(text, part); }

class Report : public ProgramTest {
protected:
    static std::string mail(const std::string& sender, const std::string& body) {
        return "From a@example.org Mon Mar  3 10:00:00 1997\nFrom: " + sender +
               "@example.org\nDate: 3 Mar 1997 10:00:00 +0000\nSubject: <b>Lease</b>\n"
               "Content-Type: text/plain; charset=utf-8\n\n" +
               body + "\n\n";
    }

    void scan(const std::string& mailbox) const {
        scratch.write("Inbox", mailbox);
        ASSERT_EQ(shell("mailcarve scan Inbox --case case.db --case-number K-17 --examiner 'A. Smith'").status, 0);
    }

    Result pdf_text(const std::string& filters = "") const {
        return shell("mailcarve report case.db --format pdf --out r.pdf " + filters + " >&2 && pdftotext r.pdf -");
    }
};

TEST_F(Report, OverwritesNothing) {
    scan(mail("ann", "Text"));
    const std::string before = shell("ln -s nowhere link; sha256sum case.db Inbox").out;
    for (const std::string name : {"case.db", "Inbox", "link", "."}) {
        const Result result = shell("mailcarve report case.db --format html --out " + name);
        EXPECT_EQ(result.status, 3);
        EXPECT_PRED2(contains, result.err, name + ": it exists");
    }
    EXPECT_EQ(shell("sha256sum case.db Inbox; ls nowhere").out, before);
}

TEST_F(Report, ADashMeansStandardOutput) {
    scan(mail("ann", "Text"));
    const std::string piped = shell("mailcarve report case.db --format csv --out -").out;
    EXPECT_FALSE(std::filesystem::exists(scratch.path("-")));
    EXPECT_EQ(shell("mailcarve report case.db --format csv --out ./-").out, "Wrote ./-\n");
    EXPECT_EQ(piped, scratch.read("-"));
    EXPECT_PRED2(contains, shell("mailcarve report case.db --format pdf --out - | pdftotext - -").out, "Lease");
}

TEST_F(Report, CountsTheFindingsInPiecesAsTheScanDoes) {
    EXPECT_PRED2(contains, shell("mailcarve scan $CORPUS/sample.E01 --case case.db").out, " 9 joined from fragments");
    EXPECT_PRED2(contains, shell("mailcarve report case.db --format html --out -").out, "9 findings lay in pieces");
}

TEST_F(Report, StatesAnUnfinishedScanUnreadableRangesAndAContradictedHash) {
    {
        EvidenceRecord evidence = sample_evidence("a");
        evidence.unreadable = {{{512, 2048}, "read-error"}};
        evidence.hashes = {{"md5", "aa"}};
        evidence.info.stored_hashes = {{"md5", "bb"}};
        CaseWriter writer(scratch.path("case.db"), sample_scan());
        writer.add(evidence);
        writer.add(prepare_for_case(sample_finding("a")));
        writer.finish(true);
    }
    shell("sqlite3 case.db \"UPDATE scans SET outcome = 'unfinished', ended = NULL\"");
    for (const std::string& text :
         {pdf_text().out, shell("mailcarve report case.db --format html --out r.html; cat r.html").out}) {
        EXPECT_PRED2(contains, text, "Scan 1 did not finish");
        EXPECT_PRED2(contains, text, "2,048 bytes of the evidence, in 1 range, could not be read");
        EXPECT_PRED2(contains, text, "a does not match the hash");
    }
}

TEST_F(Report, AFilterIsStatedAndLeavesTheRestOut) {
    scan(mail("ann", "Wanted") + mail("bob", "Privileged"));
    const std::string text = pdf_text("--search Wanted").out;
    EXPECT_PRED2(contains, text, "This report is a selection: 1 of the case's 2 findings");
    EXPECT_PRED2(contains, text, "ann@example.org");
    EXPECT_PRED2(lacks, text, "bob@example.org");
    EXPECT_PRED2(lacks, text, "Privileged");
}

TEST_F(Report, PdfFlowsLongTextOverNumberedPages) {
    std::string body = std::string(9000, '~');
    for (int line = 1; line <= 200; ++line) body += "\nRow " + std::to_string(line);
    scan(mail("ann", body));
    const std::string text = pdf_text().out;
    EXPECT_EQ(std::ranges::count(text, '~'), 9000);
    EXPECT_PRED2(contains, text, "Row 200\n");
    EXPECT_PRED2(contains, text, "<b>Lease</b>");
    EXPECT_PRED2(contains, text, "Signature");

    const auto pages = std::ranges::count(text, '\f');
    EXPECT_GE(pages, 7);
    for (int page = 1; page <= pages; ++page) {
        const std::string number = std::to_string(page);
        const std::string sheet = shell("n=" + number + "; pdftotext -f $n -l $n r.pdf -").out;
        EXPECT_PRED2(contains, sheet, "Page " + number + " of " + std::to_string(pages));
        EXPECT_PRED2(contains, sheet, "Case K-17");
    }
}

TEST_F(Report, PdfRendersOtherScripts) {
    scan(mail("ann", "Привет\nΚαλημέρα\nمرحبا\n日本語のメール"));
    const Result result = pdf_text();
    EXPECT_PRED2(lacks, result.err, "warning");
    for (const char* word : {"Привет", "Καλημέρα", "مرحبا", "日本語のメール"}) EXPECT_PRED2(contains, result.out, word);
}

TEST_F(Report, PdfWarnsOfCharactersThatNoFontHas) {
    scan(mail("ann", "Plain") + mail("bob", "Unassigned: \U00050000"));
    const Result result = pdf_text();
    EXPECT_PRED2(contains, result.err, "see finding 2.");
    EXPECT_PRED2(contains, result.out, "in no installed font");
}

}  // namespace
}  // namespace mailcarve::test
