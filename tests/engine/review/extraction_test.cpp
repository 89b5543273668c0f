#include <gtest/gtest.h>
#include <unistd.h>

#include <csignal>

#include "engine/extraction/isolated_readers.hpp"
#include "engine/extraction/readers.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::extraction {
namespace {

using namespace std::string_literals;

AttachmentText document(std::initializer_list<PackedFile> files) {
    Reading reading({});
    EXPECT_TRUE(read_document(files, reading));
    return std::move(reading).finish();
}

AttachmentText file(std::string_view bytes, const ReadingLimits& limits = {}) {
    return text_of_file(as_bytes(bytes), {}, limits);
}

/// What those commands leave in the file `made`.
std::string made_by(const std::string& commands) {
    const test::Scratch scratch;
    EXPECT_EQ(std::system(("cd '" + scratch.path().string() + "' && " + commands).c_str()), 0);
    return scratch.read("made");
}

TEST(Extraction, NoWordIsJoinedToAFootnoteOrToAnEscapedLineEnd) {
    EXPECT_EQ(file(R"({\rtf1 one{\footnote two}three})").text, "one two three\n");
    EXPECT_EQ(file("BEGIN:VCALENDAR\nDESCRIPTION:one\\ntwo C:\\\\new\n").text,
              "BEGIN:VCALENDAR\nDESCRIPTION:one\ntwo C:\\new\n");
}

TEST(Extraction, ASentenceStaysWholeAndWhatInterruptsItFollows) {
    EXPECT_EQ(document({{"word/footnotes.xml", "<w:p><w:t>A note</w:t></w:p>"},
                        {"word/document.xml",
                         "<w:body><w:p><w:t>The </w:t><w:del><w:delText>o</w:delText><w:delText>ld</w:delText></w:del>"
                         "<w:t>new le</w:t><wp:posOffset>12</wp:posOffset><w:t>ns</w:t><w:tab/><w:t>R&amp;D</w:t></w:p>"
                         "<w:p><w:t>Next</w:t></w:p></w:body>"},
                        {"word/_rels/document.xml.rels", R"(<R><R Target="http://example.org/"/><R Target="a"/></R>)"},
                        {"docProps/thumbnail.jpeg", "\xFF\xD8\xFF"}}),
              AttachmentText{"The new lens\tR&D\nNext\nold\nhttp://example.org/\nA note\n"});
    EXPECT_EQ(document({{"content.xml",
                         "<office:text><text:h>Red<text:note><text:note-citation>1</text:note-citation><text:p>A note"
                         "</text:p></text:note> <text:span>lens</text:span></text:h></office:text>"}}),
              AttachmentText{"Red lens\n1\nA note\n"});
}

TEST(Extraction, CellsAndSlidesComeInOrder) {
    EXPECT_EQ(document({{"xl/worksheets/sheet1.xml", R"(<d><row><c t="s"><v>1</v></c><c><v>0</v></c></row>
                          <row><c t="inlineStr"><is><t>a_x000D_b</t></is></c><c t="s"><v>9</v></c></row></d>)"},
                        {"xl/sharedStrings.xml", "<s><si><t>gone</t></si><si><t>le</t><t>ns</t></si></s>"}}),
              AttachmentText{"lens\t0\na       b\t9\ngone\n"});
    EXPECT_EQ(document({{"ppt/slideMasters/m.xml",
                         "<m><p:sp><p:nvSpPr><p:nvPr><p:ph/></p:nvPr></p:nvSpPr><a:t>Click</a:t></p:sp>"
                         "<p:sp><a:t>Draft</a:t></p:sp></m>"},
                        {"ppt/slides/slide10.xml", "<a:t>ten</a:t>"},
                        {"ppt/slides/slide2.xml", "<a:t>two</a:t>"}}),
              AttachmentText{"two\nten\nDraft\n"});
}

TEST(Extraction, DamagedAndLockedDocumentsSaySo) {
    EXPECT_EQ(document({{"word/document.xml", "<w:p><w:t>Kept</w:t><w:"}}),
              (AttachmentText{"Kept\n", "it has damaged XML"}));
    EXPECT_EQ(document({{"META-INF/manifest.xml", "<manifest:encryption-data/>"}}).unread,
              "it is a password-protected document");
    const std::string zip = made_by("seq 9 >a && seq 9000 >b && zip -q - a b >made");
    const AttachmentText cut = file(zip.substr(0, zip.size() / 2));
    EXPECT_TRUE(cut.text.starts_with("----- a -----\n1\n2\n"));
    EXPECT_TRUE(cut.unread.value_or("").starts_with("its file b is damaged"));
    EXPECT_EQ(file("%PDF-1.4\nnothing").unread, "it is a damaged PDF");
}

TEST(Extraction, EscapesInCardsAndJsonHideNoWord) {
    EXPECT_EQ(file(R"({"a":"red\nlens"})").text, "{\"a\":\"red\nlens\"}\n");
    EXPECT_EQ(file("BEGIN:VCARD\nN;QUOTED-PRINTABLE:M=C3=BCl=\nler\n").text,
              "BEGIN:VCARD\nN;QUOTED-PRINTABLE:M=C3=BCl=\nler\nBEGIN:VCARD\nN;QUOTED-PRINTABLE:Müller\n");
}

TEST(Extraction, TextIsKnownInAnyCharset) {
    for (const std::string& saved :
         {"Caf\xE9\r\n"s, "Caf\x8E\r"s, "\xEF\xBB\xBF"s + "Café\n", "\xFE\xFF\0C\0a\0f\0\xE9"s, "C\0a\0f\0\xE9\0"s,
          "\xFF\xFE\0\0C\0\0\0a\0\0\0f\0\0\0\xE9\0\0\0"s, "Café\0\0\0"s, "<html><p>Caf&eacute;"s}) {
        EXPECT_EQ(file(saved), AttachmentText{"Café\n"}) << saved;
    }
    EXPECT_TRUE(file("<?xml version='1.0' encoding='koi8-r'?><a>\xC4\xC1</a>").text.ends_with("<a>да</a>\n"));
    EXPECT_TRUE(file("Write to <ann@example.org>, and end with </p>.").text.starts_with("Write to <ann@example.org>"));
}

TEST(Extraction, EachMessageOfAMailboxIsDecoded) {
    const std::string head =
        "From - Tue Mar  4 09:05:07 1997\nSubject: s\nDate: d\nContent-Transfer-Encoding: base64\n\n";
    const std::string text = file(head + "bGVucwo=\n\n" + head + "cHJpc20K\n").text;
    EXPECT_NE(text.find("\nlens\n"), std::string::npos) << text;
    EXPECT_TRUE(text.ends_with("\nprism\n")) << text;
}

TEST(Extraction, EachLimitKeepsWhatCameBeforeAndIsNamed) {
    EXPECT_EQ(file("abcdefghé and more", {.text = 10}),
              (AttachmentText{"abcdefgh\n", "it has more than 10 bytes of text"}));
    const std::string zip = made_by("echo one >a && zip -q b.zip a && zip -q - a b.zip >made");
    EXPECT_EQ(file(zip, {.depth = 1}), (AttachmentText{"----- a -----\none\n----- b.zip -----\n----- a -----\n",
                                                       "its file b.zip/a lies more than 1 files deep"}));
    EXPECT_EQ(file(zip, {.files = 1}), (AttachmentText{"----- a -----\none\n", "it holds more than 1 files"}));
    EXPECT_EQ(file(zip, {.unpacked = 9}),
              (AttachmentText{"----- a -----\none\n----- b.zip -----\n", "it unpacks to more than 9 bytes"}));
    EXPECT_EQ(file(zip, {.time = {}}).unread, "reading it takes over 0 s");
}

TEST(Extraction, AFileThatCrashesOrHangsItsReaderCostsNoOtherItsText) {
    const auto reader = [](Bytes bytes, std::string_view /*charset*/) {
        if (as_text(bytes) == "crash") std::raise(SIGKILL);
        while (as_text(bytes) == "hang") ::pause();
        return AttachmentText{std::string(as_text(bytes))};
    };
    std::vector<FileToRead> files;
    for (const std::string text : {"one", "crash", "crash", "two", "crash", "three"})
        files.push_back({text, Buffer(text.begin(), text.end())});
    std::string outcome;
    for (const PreparedText& text : IsolatedReaders(2, reader, {}).read(files, [](std::size_t) {}))
        outcome += text.unread.value_or(text.words) + "|";
    EXPECT_EQ(outcome, "one |its reader crashed|its reader crashed|two |its reader crashed|three |");

    files = {{"", Buffer{'h', 'a', 'n', 'g'}}};
    const PreparedText hung = IsolatedReaders(1, reader, {.patience_ms = 50}).read(files, [](std::size_t) {}).at(0);
    EXPECT_EQ(hung.unread, "its reader made no progress");
    EXPECT_TRUE(hung.try_again);
}

}  // namespace
}  // namespace mailcarve::extraction
