#include "tests/support/mbox_builder.hpp"
#include "tests/support/mcff_builder.hpp"
#include "tests/support/netscape_builder.hpp"
#include "tests/support/program.hpp"

// What such evidence must give. corpus/benchmark times it at full size.
namespace mailcarve::test {
namespace {

std::string repeated(std::string_view piece, std::size_t count) {
    std::string text;
    text.reserve(piece.size() * count);
    while (count-- > 0) text += piece;
    return text;
}

class Hostile : public ProgramTest {
protected:
    /// Scans the bytes under a cap on memory, and gives the answer to a query.
    std::string ask(const std::string& evidence, const std::string& query, const std::string& options = "") const {
        scratch.write("evidence", evidence);
        const std::string cap = MAILCARVE_SANITIZED ? "" : "ulimit -v 2000000; ";
        const Result scan =
            shell(cap + "rm -f case.db; mailcarve scan evidence --case case.db --quiet --threads 2 " + options);
        EXPECT_EQ(scan.status, 0) << scan.err;
        return shell("sqlite3 case.db " + shell_quoted(query)).out;
    }

    /// Each finding of a mailbox in which an ordinary message follows this one.
    std::string outcome(const std::string& message) const {
        return ask(mbox_of({message, letter(2)}),
                   "SELECT integrity, length, (SELECT group_concat(code) FROM anomalies WHERE finding_id = id) "
                   "FROM messages");
    }

    static std::string whole(const std::string& message, const std::string& anomalies) {
        return "verified|" + std::to_string(mbox_of({message}).size()) + "|" + anomalies + "\n" + last;
    }

    static inline const std::string last = "verified|" + std::to_string(mbox_of({letter(2)}).size()) + "|\n";
};

TEST_F(Hostile, TheWordFromOverAndOverIsNoMailAndSplitsNone) {
    for (const char* word : {"From ", "From \n"}) {
        const std::string words = repeated(word, 200'000) + "\n";
        EXPECT_EQ(ask(words, "SELECT count(*) FROM messages"), "0\n");
        EXPECT_EQ(outcome(letter(1, words)), whole(letter(1, words), ""));
    }
}

TEST_F(Hostile, SeparatorsWithNothingBetweenThemAreEachAFinding) {
    EXPECT_EQ(ask(repeated(from_line, 3001), "SELECT count(*), max(length), max(integrity) FROM messages"),
              "3001|46|partial\n");
}

TEST_F(Hostile, AHeaderLinePastTheLimitIsKept) {
    const std::string message = letter(1, "Body.\n", "X-Long: " + std::string(3'000'000, 'a') + "\n");
    EXPECT_EQ(outcome(message), whole(message, "header-too-long"));
}

TEST_F(Hostile, FiftyThousandNestedMultipartsAreKept) {
    std::string body = "--0\n";
    for (int level = 1; level < 50'000; ++level) {
        const std::string boundary = std::to_string(level);
        body.append("Content-Type: multipart/mixed; boundary=").append(boundary).append("\n\n--").append(boundary) +=
            '\n';
    }
    const std::string message = letter(1, body + "\nDeep.\n--0--\n", "Content-Type: multipart/mixed; boundary=0\n");
    EXPECT_EQ(outcome(message), whole(message, "nested-too-deep"));
}

TEST_F(Hostile, AMessagePastTheLimitIsCutThereAndTheNextIsFound) {
    if (MAILCARVE_SANITIZED) GTEST_SKIP() << "too large for a sanitizer";
    EXPECT_EQ(outcome(letter(1, repeated(std::string(999, '-') + "\n", 270'000))),
              "partial|268435456|message-too-long,end-not-found,text-too-long\n" + last);
}

TEST_F(Hostile, ASummaryWhoseTreePointsAtItselfStillGivesItsRecords) {
    std::string summary = summary4(summary_messages(40));
    summary.replace(summary.size() - 256, 4, summary.substr(0x1A8, 4));
    EXPECT_EQ(ask(summary, "SELECT code, record_count FROM index_anomalies JOIN indexes ON id = index_id"),
              "snm-tree|40\n");
}

TEST_F(Hostile, McffHeadersThatEachClaimTheWholeDiskEndAtTheNext) {
    constexpr std::size_t message_size_at = 12;
    constexpr std::size_t footer_size = 16;
    std::string record = mcff_record("1@example.org", with_line_ends(letter(1), "\r\n"));
    record.resize(record.size() - footer_size);
    const std::string query = "SELECT count(*), group_concat(DISTINCT integrity), max(length) FROM messages";
    const std::string expected = "2001|partial|" + std::to_string(record.size()) + "\n";
    EXPECT_EQ(ask(repeated(record.replace(message_size_at, 4, "\xF0\1\1\1"), 2001), query), expected);
    EXPECT_EQ(ask(repeated(record.replace(message_size_at, 4, "\x0F\1\1\1"), 2001),
                  "SELECT count(*), group_concat(DISTINCT integrity) FROM messages", "--no-filesystem"),
              "2001|partial\n");
}

}  // namespace
}  // namespace mailcarve::test
