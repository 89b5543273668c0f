#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"

// Where messages begin and end, in a loose file, in a file system and in free space.
namespace mailcarve::test {
namespace {

const std::string later_line = "From bob@example.org Tue Mar  4 10:00:00 1997\n";

class Boundaries : public CaseTest {
protected:
    void take(const std::string& fault) const { make("cp \"$CORPUS/../tests/faults/" + fault + "\" box"); }
    void put_on_disk() const { make("rm -f disk; mkfs.fat -C disk 512; mcopy -i disk box ::Inbox"); }

    /// Each row is a subject and a length. The row that `cut` numbers is partial.
    void expect_everywhere(const std::vector<std::string>& rows, std::size_t cut = SIZE_MAX) const {
        const auto expected = [&](const std::string& integrity) {
            std::string text;
            for (std::size_t i = 0; i < rows.size(); ++i)
                text += rows[i] + "|" + (i == cut ? "partial" : integrity) + "\n";
            return text;
        };
        const std::string columns = "subject, length, integrity";
        EXPECT_EQ(scan("box", columns), expected("verified"));
        put_on_disk();
        EXPECT_EQ(scan("disk", columns), expected("verified"));
        make("mdel -i disk ::Inbox");
        EXPECT_EQ(scan("disk", columns), expected("complete"));
    }

    /// For a mailbox of letters 1, 2 and so on.
    void expect_stored(const std::vector<std::string>& stored, std::size_t cut = SIZE_MAX) const {
        std::string box;
        std::vector<std::string> rows;
        for (const std::string& message : stored) {
            box += message;
            rows.push_back("Letter " + std::to_string(rows.size() + 1) + "|" + std::to_string(message.size()));
        }
        scratch.write("box", box);
        expect_everywhere(rows, cut);
    }
};

TEST_F(Boundaries, AFromLineInAHeaderIsText) {
    take("from-line-in-header.mbox");
    expect_everywhere({"note 0|402", "note 1|210"});
}

TEST_F(Boundaries, AFromLineInASentenceIsText) {
    take("from-line-in-sentence.mbox");
    expect_everywhere({"note 0|321", "note 1|201"});
}

TEST_F(Boundaries, AMessageNeedsNoHeaders) {
    take("no-headers.mbox");
    expect_everywhere({"note 0|201", "|66", "note 2|201"});
    scratch.write("box", mbox_of({letter(1)}) + mbox_of({"Only a body.\n"}, later_line));
    expect_everywhere({"Letter 1|" + std::to_string(mbox_of({letter(1)}).size()), "|60"});
}

TEST_F(Boundaries, AFromLineMayBeLong) {
    take("long-from-line.mbox");
    expect_everywhere({"note 0|201", "note 1|605"});
}

TEST_F(Boundaries, TwoFromLinesInARowAreOneSeparator) {
    take("two-from-lines.mbox");
    expect_everywhere({"note 0|233", "note 1|233"});
}

TEST_F(Boundaries, LinesMayEndInCrCrLf) {
    take("cr-cr-lf.mbox");
    expect_everywhere({"note 0|219", "note 1|219"});
    const std::string part = "--part\nContent-Disposition: attachment; filename=a.txt\n\nLens\n--part--\n";
    const std::string message = letter(1, part, "Content-Type: multipart/mixed; boundary=part\n");
    scratch.write("box", with_line_ends(mbox_of({message}), "\r\r\n"));
    EXPECT_EQ(scan("box", "subject"), "Letter 1\n");
    EXPECT_EQ(
        output("mailcarve export case.db --format attachments --out files >log; find files -name '*a.txt' | xargs cat"),
        "Lens");
}

TEST_F(Boundaries, EncodedFilesAreTheSameWhereLinesEndInCrCrLf) {
    const auto part = [](const std::string& encoding, const std::string& body) {
        return "--part\nContent-Disposition: attachment; filename=" + encoding +
               ".bin\nContent-Transfer-Encoding: " + encoding + "\n\n" + body;
    };
    const std::string body = part("quoted-printable", "Le=\nns\n\nand=0D=\n wick=\n\n") +
                             part("base64", "TGVucyBhbmQgd2lj\nayBhbmQgb2ls\nIQ\n") + "--part--\n";
    const std::string message = letter(1, body, "Content-Type: multipart/mixed; boundary=part\n");
    scratch.write("box", with_line_ends(mbox_of({message}), "\r\r\n"));
    EXPECT_EQ(scan("box", "subject"), "Letter 1\n");
    EXPECT_EQ(output("mailcarve export case.db --format attachments --out files >log; "
                     "find files -name '*printable.bin' | xargs cat"),
              "Lens\r\n\r\nand\r wick");
    EXPECT_EQ(output("find files -name '*base64 (cut).bin' -print0 | xargs -0 cat"), "Lens and wick and oil!");
}

TEST_F(Boundaries, AMultipartThatIsNeverClosedEndsAtTheNextMessage) {
    take("open-multipart");
    expect_everywhere({"m1|1532", "m2|1643", "m3|1532", "m4|1532"});
    EXPECT_EQ(query("SELECT DISTINCT path, folder FROM messages"), "/Inbox|Inbox\n");
}

TEST_F(Boundaries, ThunderbirdsQuotingIsUndoneAtAnyDepth) {
    take("deep-quote");
    expect_everywhere({"quoting|173"});
    EXPECT_EQ(output("mailcarve export case.db --format eml --out eml >log; grep -rh minutes eml"),
              ">>From the minutes\n");
}

TEST_F(Boundaries, ADraftIsReadAsAFile) {
    take("draft.eml");
    put_on_disk();
    for (const std::string evidence : {"box", "disk"})
        EXPECT_EQ(scan(evidence, "subject, length, integrity"), "note 0|88|verified\n");
}

TEST_F(Boundaries, AMessageWithOnlyASenderADateAndATypeIsReadAsAFile) {
    const std::string message =
        "From: ann@example.org\nDate: 3 Mar 1997 10:00 +0000\nContent-Type: multipart/mixed; boundary=b\n\n"
        "--b\n\ntext\n--b--\n";
    scratch.write("box", message);
    put_on_disk();
    for (const std::string evidence : {"box", "disk"})
        EXPECT_EQ(scan(evidence, "length, integrity"), std::to_string(message.size()) + "|verified\n");
}

TEST_F(Boundaries, LikeMessagesInOnePieceAreAllWhole) {
    make("zcat \"$CORPUS/../tests/faults/like-messages.raw.gz\" >raw");
    EXPECT_EQ(scan("raw --no-filesystem", "count(*), max(integrity), sum(length)"), "120|complete|200803\n");
}

TEST_F(Boundaries, AMessageThatACrashCutInMidLineAndTheNextAreBothFound) {
    for (const char* cut : {"The lens has arr", "The lens has "})
        expect_stored({from_line + letter(1, cut), mbox_of({letter(2)}, later_line)}, 0);
}

TEST_F(Boundaries, ACrashInTheHeadersCostsOnlyThatMessage) {
    expect_stored({from_line + "From: ann@example.org\nSubject: Letter 1\nX-Note: ", mbox_of({letter(2)})}, 0);
}

TEST_F(Boundaries, AContentLengthThatLandsOnALaterSeparatorHidesNoMessage) {
    const std::string hidden = mbox_of({letter(2)}, later_line);
    const std::string field = "Content-Length: " + std::to_string(2 + hidden.size()) + "\n";
    expect_stored({mbox_of({letter(1, "a\n", field)}), hidden, mbox_of({letter(3)}, later_line)});
}

TEST_F(Boundaries, PatchesAreMessagesInASeriesAndTextInOrdinaryMail) {
    const std::string git_line = "From " + std::string(40, 'a') + " Mon Sep 17 00:00:00 2001\n";
    expect_stored({mbox_of({letter(1)}, git_line), mbox_of({letter(2)}, git_line), mbox_of({letter(3)}, git_line)});
    const std::string patch = mbox_of({letter(9, "diff --git a/b b/b\n-- \n2.39.5\n")}, git_line);
    expect_stored({mbox_of({letter(1, "Two patches:\n\n" + patch + patch)}), mbox_of({letter(2)})});
}

TEST_F(Boundaries, TheLastMessageNeedsNoLastLineEnd) {
    expect_stored({mbox_of({letter(1)}), from_line + letter(2, "The lens has arrived.")});
}

TEST_F(Boundaries, OneEudoraSeparatorDoesNotMakeAMailboxEudoras) {
    scratch.write("box",
                  mbox_of({letter(1)}) + "From ???@??? Tue Mar 04 09:05:07 1997\n" + letter(2) + mbox_of({letter(3)}));
    EXPECT_EQ(scan("box", "format"), "mbox\neudora\nmbox\n");
}

TEST_F(Boundaries, AnIndexRecordShowsAStartThatLooksLikeAQuotation) {
    const std::string separator = "From ???@??? Tue Mar 04 09:05:07 1997\n";
    const std::string first = with_line_ends(separator + letter(1, "It says so.\n"), "\r\n");
    const std::string second = with_line_ends(separator + letter(2), "\r\n");
    make("mkdir mail");
    scratch.write("whole.mbx", first + second);
    make("mailcarve repair whole.mbx --out mail/In.toc");
    scratch.write("mail/In.mbx", first.substr(0, first.size() - 3) + ":  " + second);
    EXPECT_EQ(scan("mail", "subject, integrity"), "Letter 1|partial\nLetter 2|verified\n");
}

}  // namespace
}  // namespace mailcarve::test
