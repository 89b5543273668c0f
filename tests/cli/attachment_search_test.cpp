#include <random>

#include "engine/casefile/reader.hpp"
#include "engine/review/search.hpp"
#include "engine/review/searched.hpp"
#include "tests/support/item_builder.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

class AttachmentSearch : public ProgramTest {
protected:
    std::string output(const std::string& commands) const {
        const Result result = shell("set -eo pipefail\n" + commands);
        EXPECT_EQ(result.status, 0) << commands << '\n' << result.err;
        return result.out;
    }

    void write_documents() const { output("python3 -B \"$CORPUS/../tests/cli/write_documents.py\" files"); }

    /// A letter with each of those files, all declared as plain bytes.
    std::string letter_with(int number, const std::string& files) const {
        const std::string parts = output("for file in " + files + R"(; do
printf -- '--x\nContent-Type: application/octet-stream; name="%s"\n' "${file##*/}"
printf 'Content-Transfer-Encoding: base64\n\n'; base64 "$file"; done)");
        return letter(number, "--x\n\nHere they are.\n" + parts + "--x--\n",
                      "MIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=x\n");
    }

    std::string hits(const std::string& query, const std::string& case_file = "case.db") const {
        std::string found;
        const CaseReader reader(scratch.path(case_file));
        reader.for_each_finding({.search = query}, Content::omit, [&](const StoredFinding& stored) {
            found += (found.empty() ? "" : " ") + std::to_string(stored.id);
            for (const std::size_t position : stored.matched_attachments)
                found += ":" + stored.attachments.at(position).name;
        });
        return found;
    }

    std::string unread() const {
        return output("sqlite3 case.db \"SELECT reason FROM unread WHERE kind = 'attachment' ORDER BY reason\"");
    }
};

TEST_F(AttachmentSearch, AWordInsideEachKindOfAttachmentIsFoundInLiveAndCarvedMail) {
    write_documents();
    scratch.write("files/msg.msg", items::msg_file(items::note("Inner", "blue msgfish")));
    scratch.write("item", items::msg_file(items::note("Inner", "blue zippedmsgfish")));
    output("zip -q files/zippedmsg.zip item");
    scratch.write("live", mbox_of({letter_with(1, "files/*.*")}));
    scratch.write("disk", std::string(4096, '\0') + mbox_of({letter_with(2, "files/*.*")}) + std::string(4096, '\0'));
    EXPECT_TRUE(contains(output("mailcarve scan live disk --case case.db"), "text in 17 distinct attachments"));
    for (const std::string name :
         {"pdf.pdf", "docx.docx", "xlsx.xlsx", "pptx.pptx", "odt.odt", "rtf.rtf", "html.html", "text.txt", "wide.txt",
          "misnamed.jpg", "zip.zip", "zippedmail.zip", "gzip.gz", "msg.msg", "zippedmsg.zip"}) {
        const std::string word = name.substr(0, name.find('.')) + "fish";
        const std::string both = std::string("1:").append(name).append(" 2:").append(name);
        EXPECT_EQ(hits(word), both);
        EXPECT_EQ(hits("\"blue " + word + '"'), both);
        EXPECT_EQ(hits('"' + word + " blue\""), "");
    }
    EXPECT_EQ(hits("emlfish"), "1:eml.eml:inner 2:eml.eml:inner");
    EXPECT_EQ(hits("subject:2 pdffish rtffish NOT (here NOT odtfish)"), "2:odt.odt:pdf.pdf:rtf.rtf");
    EXPECT_EQ(hits("here -pdffish"), "");
    EXPECT_EQ(hits("subject:pdffish OR pdffish w/5 rtffish"), "");
    EXPECT_EQ(unread(), "");

    const Result table = shell("mailcarve list case.db --search rtffish");
    EXPECT_EQ(table.err, "");
    EXPECT_TRUE(contains(table.out, "rtf.rtf")) << table.out;
    const std::string marked = output("mailcarve show case.db 2 --search rtffish | grep -B2 'text matches the search'");
    EXPECT_TRUE(contains(marked, "rtf.rtf")) << marked;
    EXPECT_EQ(std::ranges::count(marked, '\n'), 3);
    EXPECT_TRUE(contains(output("mailcarve list case.db --search rtffish --format jsonl"), R"(,"name":"rtf.rtf"}])"));
}

TEST_F(AttachmentSearch, AttachmentsThatWereNotReadAreListedAndCountedByASearch) {
    write_documents();
    output("cd files; zip -q -P secret unread/locked.zip text.txt");
    scratch.write("box", mbox_of({letter_with(1, "files/unread/*")}));
    EXPECT_TRUE(contains(output("mailcarve scan box --case case.db"), "; 7 not read, or only in part."));
    EXPECT_EQ(unread(),
              "attachment 1, figure.docx: it holds 1 picture\n"
              "attachment 2, half.pdf: it has little or no text on 1 of its 2 pages\n"
              "attachment 3, locked.zip: its file text.txt is password-protected\n"
              "attachment 4, old.doc: it is in an old binary format, such as .doc or .xls\n"
              "attachment 5, picture.png: it is a picture\n"
              "attachment 6, scan.pdf: it is a PDF with little or no text, such as a scan\n"
              "attachment 7, unknown.bin: it is in a format that is not known\n");
    EXPECT_EQ(hits("halffish figurefish"), "1:figure.docx:half.pdf");
    const Result result = shell("mailcarve list case.db --search oldfish --format jsonl");
    EXPECT_EQ(result.out, "");
    EXPECT_TRUE(contains(result.err, "The text of 7 attachments in the case was not searched")) << result.err;
    EXPECT_EQ(shell("mailcarve list case.db --search subject:oldfish").err, "");
}

TEST_F(AttachmentSearch, AttachmentsAreReadLaterOnRequestAndTheirTextSurvivesAMerge) {
    write_documents();
    scratch.write("box", mbox_of({letter_with(1, "files/pdf.pdf files/rtf.rtf")}));
    output("mailcarve scan box --case case.db --no-attachment-text");
    EXPECT_EQ(hits("rtffish"), "");
    EXPECT_EQ(unread(),
              "attachment 1, pdf.pdf: reading it was left for 'mailcarve index'\n"
              "attachment 2, rtf.rtf: reading it was left for 'mailcarve index'\n");

    output("PATH=/nowhere mailcarve scan box --case case.db");
    EXPECT_EQ(hits("rtffish OR pdffish"), "1:rtf.rtf");
    EXPECT_EQ(unread(), "attachment 1, pdf.pdf: it is a PDF, and the program pdftotext is not installed\n");
    output("cp case.db early.db");

    EXPECT_TRUE(contains(output("mailcarve index case.db"), "text in 1 distinct attachment"));
    EXPECT_EQ(unread(), "");
    EXPECT_EQ(output("cp case.db before; mailcarve index case.db; cmp case.db before"), "The index is up to date.\n");
    output("mailcarve verify case.db box; mailcarve merge early.db case.db --case all.db");
    EXPECT_EQ(hits("rtffish \"blue pdffish\"", "all.db"), "1:pdf.pdf:rtf.rtf");
}

TEST_F(AttachmentSearch, AnAttachmentIsReadInTheCharsetThatItsPartDeclares) {
    scratch.write("box", mbox_of({letter(1,
                                         "--x\n\nHere.\n--x\nContent-Type: text/plain; charset=iso-8859-2\n"
                                         "Content-Disposition: attachment; filename=a\n\n\xA3\xF3"
                                         "d\xBC\n--x--\n",
                                         "Content-Type: multipart/mixed; boundary=x\n")}));
    output("mailcarve scan box --case case.db");
    EXPECT_EQ(hits("Łódź"), "1:a");
}

TEST_F(AttachmentSearch, ReleasedCasesMissNothingThatANewScanFinds) {
    output("cp \"$CORPUS\"/../tests/cases/format-?.db .; mailcarve scan \"$CORPUS/sample.E01\" --case case.db");
    const std::string received = output(
        "sqlite3 format-2.db \"SELECT group_concat(finding_id, ' ') FROM contents WHERE instr(bytes, 'with SMTP')\"");
    ASSERT_GT(received.size(), 2U);
    for (const std::string old : {"format-1.db", "format-2.db"}) {
        EXPECT_EQ(hits("smtp", old) + '\n', received);
        EXPECT_TRUE(contains(shell("mailcarve list " + old + " --search smtp").err, "was not searched"));
        EXPECT_TRUE(contains(output("mailcarve index " + old), "Indexed 40 findings anew.\n"));
        EXPECT_EQ(hits("smtp", old) + '\n', received);
        EXPECT_EQ(hits("prism*", old), hits("prism*"));
        EXPECT_EQ(hits("\"ring condition\"", old), "34:inventory.csv");
        output("mailcarve verify " + old + " \"$CORPUS/sample.E01\"");
    }
}

TEST_F(AttachmentSearch, TheIndexGivesWhatMatchingEveryFindingGives) {
    std::mt19937 random(1997);
    const auto pick = [&](std::initializer_list<const char*> choices) -> std::string {
        return std::data(choices)[random() % choices.size()];
    };
    const auto words = [&](int count) {
        std::string text;
        while (count-- > 0)
            text += pick({"red", "lens", "prism", "lighthouse", "lighthouses", "東", "café", "x1"}) + ' ';
        return text;
    };
    std::vector<std::string> mail(40);
    for (std::string& message : mail) {
        for (const std::string name : {"From", "To", "Cc", "To", "Subject"}) message += name + ": " + words(1) + '\n';
        message += "Bcc: " + words(2) + "\nContent-Type: multipart/mixed; boundary=x\n\n--x\n\n";
        message += words(4) + "\n--x\nContent-Disposition: attachment; filename=\"";
        message += words(2) + "\"\n\n";
        message += words(3) + "\n--x--\n";
    }
    scratch.write("box", mbox_of(mail));
    output("mailcarve scan box --case case.db");
    const CaseReader reader(scratch.path("case.db"));
    std::map<std::int64_t, std::vector<SearchedText>> texts;
    reader.for_each_finding(Content::load, [&](const StoredFinding& stored) {
        texts[stored.id] = searched_texts(reader.database(), stored);
    });
    ASSERT_EQ(texts.size(), mail.size());

    int telling = 0;
    for (int round = 0; round < 150; ++round) {
        std::string query;
        for (std::size_t terms = 1 + random() % 3; terms > 0; --terms) {
            query += pick({"", "", "", "", "-", "(", "from:", "to:", "cc:", "bcc:", "subject:", "filename:"}) + '"';
            query += words(static_cast<int>(1 + random() % 2));
            query += pick({"\"", "\"", "\"*", "\")"});
            query += pick({" ", " OR ", " w/2 ", " pre/1 "});
        }
        FindingIds expected;
        for (const auto& [id, own] : texts) {
            const auto holds = [&own = own](const Query& term) { return holds_term(own, term); };
            if (meets_query(parse_query(query).query, holds)) expected.push_back(id);
        }
        EXPECT_EQ(reader.selection({.search = query}), expected) << query;
        telling += !expected.empty() && expected.size() < texts.size() ? 1 : 0;
    }
    EXPECT_GT(telling, 75);
}

class Keywords : public AttachmentSearch {
protected:
    void SetUp() override {
        scratch.write("box", mbox_of({letter(1, "The red lens is at the Café.\n"), letter(2, "A lens, red.\n"),
                                      letter(3, "An invoice.\n"), letter(4, "Nothing.\n")}));
        output("mailcarve scan box --case case.db");
    }
};

TEST_F(Keywords, AListGivesTheSameCountsHoweverItWasSaved) {
    scratch.write("list", "lens\n\n  “red lens” \ncafé OR invoic*\nprism");
    const std::string counts =
        "term,findings,unique\r\n\"lens\",2,1\r\n\"“red lens”\",1,0\r\n\"café OR invoic*\",2,1\r\n\"prism\",0,0\r\n";
    for (const std::string saving :
         {"cat list", R"(printf '\xef\xbb\xbf'; sed 's/$/\r/' list)", R"(tr '\n' '\r' <list)",
          "iconv -f utf-8 -t utf-16 list", "iconv -f utf-8 -t utf-16be list", "iconv -f utf-8 -t cp1252 list",
          R"(iconv -f utf-8 -t cp1252 list | tr '\n' '\r')", R"(iconv -f utf-8 -t macintosh list | tr '\n' '\r')"}) {
        const Result result = shell("mailcarve keywords case.db <(" + saving + ") --format csv");
        EXPECT_EQ(result.out, counts) << saving;
        EXPECT_EQ(result.err, "") << saving;
        EXPECT_EQ(result.status, 0);
    }
    EXPECT_EQ(output("mailcarve keywords case.db list --id 1,4"),
              "FINDINGS    UNIQUE  TERM\n       1         0  lens\n       1         0  “red lens”\n"
              "       1         0  café OR invoic*\n       0         0  prism\n\n"
              "Met by at least one term: 1 of 2 findings.\n");
}

TEST_F(Keywords, ATermThatIsNoQueryIsNamedAndTheOthersRun) {
    scratch.write("list", "\"red lens\r\n\r\ninvoice\r\n(a OR\r\n***\r\nINVOICE\r\nlens not cafe\r\n");
    const Result result = shell("mailcarve keywords case.db list --format jsonl");
    EXPECT_EQ(result.status, 1);
    EXPECT_EQ(result.out, R"({"term":"invoice","findings":1,"unique":1}
{"term":"INVOICE","findings":1,"unique":1}
{"term":"lens not cafe","findings":1,"unique":1}
)");
    for (const char* note :
         {"list, line 1: [\"red lens] is no valid query, and was not run: a quote is not closed.",
          "line 4: [(a OR] is no valid query", "line 5: [***] is no valid query",
          "line 6: [INVOICE] is the same query as line 3.", "line 7: The query was read as [lens AND NOT cafe]"}) {
        EXPECT_TRUE(contains(result.err, note)) << result.err;
    }
}

TEST_F(Keywords, WhatIsNoListIsRefusedWithItsCause) {
    output("mkdir folder; echo >blank; zip -q list.docx box");
    for (const auto& [list, cause] : {std::pair("missing", "No such file"),
                                      {"folder", "Is a directory"},
                                      {"blank", "holds no term"},
                                      {"list.docx", "not a text file"}}) {
        const Result result = shell(std::string("mailcarve keywords case.db ") + list);
        EXPECT_EQ(result.status, 3) << list;
        EXPECT_TRUE(contains(result.err, cause)) << result.err;
    }
}

}  // namespace
}  // namespace mailcarve::test
