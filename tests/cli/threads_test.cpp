// These give every threaded step enough work to share out. `./run sanitize` runs them under TSan.
#include "engine/base/bytes.hpp"
#include "tests/support/program.hpp"
#include "tests/support/pst_builder.hpp"
#include "tests/support/scattered_store.hpp"
#include "tests/support/varied_mail.hpp"

namespace mailcarve::test {
namespace {

class Threads : public ProgramTest {
protected:
    /// The findings of a scan into THREADS.db.
    std::string scan(const std::string& evidence, const std::string& threads) const {
        const std::string file = threads + ".db";
        const Result result = shell("mailcarve scan " + evidence + " --quiet --hash sha256,md5 --threads " + threads +
                                    " --case " + file + " && mailcarve list --format jsonl " + file);
        EXPECT_EQ(result.status, 0) << result.err;
        return result.out;
    }

    std::string query(const std::string& file, const std::string& sql) const {
        return shell("sqlite3 " + file + " " + shell_quoted(sql)).out;
    }
};

std::string long_letter(int number) {
    std::string body;
    for (int line = 0; line < 40; ++line) {
        body += "Lens " + std::to_string(number * 100 + line) + " has arrived, and the mount is on its way.\n";
    }
    return letter(number, body);
}

TEST_F(Threads, ShareTheRebuildingOfAScatteredMailboxInAnE01) {
    constexpr int count = 600;
    constexpr std::size_t piece = 16 * kibibyte;
    std::vector<std::string> letters;
    letters.reserve(count);
    for (int number = 0; number < count; ++number) letters.push_back(long_letter(number));
    const std::string mailbox = mbox_of(letters);
    std::string disk(8 * mebibyte, '\0');
    for (std::size_t i = 0; i * piece < mailbox.size(); ++i) {
        mailbox.copy(&disk.at((i ^ 1) * 5 * piece), piece, i * piece);
    }
    scratch.write("disk.raw", disk);
    ASSERT_EQ(shell("ewfacquire -u -q -c fast -t disk disk.raw").status, 0);

    EXPECT_TRUE(scan("disk.E01", "4") == scan("disk.E01", "1"));
    EXPECT_EQ(query("4.db", "SELECT count(DISTINCT subject), max(run_count) FROM messages"), "600|2\n");
    EXPECT_EQ(shell("mailcarve verify 4.db").status, 0);
}

TEST_F(Threads, ShareTheDecodingOfManyMailboxesAndTheirMerge) {
    for (int file = 0; file < 16; ++file) {
        scratch.write("mail/" + std::to_string(file), mbox_of(varied_messages()) + mbox_of({letter(100 + file)}));
    }
    EXPECT_TRUE(scan("mail", "4") == scan("mail", "1"));
    ASSERT_EQ(shell("mailcarve merge 4.db --case all.db").status, 0);
    EXPECT_EQ(query("all.db", "SELECT count(*), count(DISTINCT subject) FROM messages"), "144|24\n");
}

TEST_F(Threads, ShareTheCarvingAndLoadingOfAScatteredStore) {
    std::vector<mapi::Item> notes;
    notes.reserve(140);
    for (int number = 0; number < 140; ++number)
        notes.push_back(items::note("Lens " + std::to_string(number), long_letter(number)));
    scratch.write("disk", scattered({pst_file(notes).bytes}, 4 * kibibyte));
    EXPECT_TRUE(scan("disk --no-filesystem", "4") == scan("disk --no-filesystem", "1"));
    EXPECT_EQ(query("4.db", "SELECT count(DISTINCT subject), group_concat(DISTINCT integrity) FROM messages"),
              "140|verified\n");
}

TEST_F(Threads, ShareTheSampleDisk) {
    const std::string findings = scan("\"$CORPUS/sample.E01\"", "4");
    EXPECT_TRUE(contains(findings, "The grant has come through"));
    EXPECT_TRUE(findings == scan("\"$CORPUS/sample.E01\"", "1"));
}

}  // namespace
}  // namespace mailcarve::test
