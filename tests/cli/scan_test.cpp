#include <filesystem>
#include <map>

#include "tests/support/case_test.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

using Texts = std::vector<std::string>;

class Scan : public CaseTest {
protected:
    /// What export gives for each of the files.
    std::vector<Texts> exported(const Texts& files) const {
        for (std::size_t i = 0; i < files.size(); ++i) scratch.write("in/" + std::to_string(i), files[i]);
        std::istringstream rows(scan("in", "id || ' ' || substr(evidence, 4)"));
        EXPECT_EQ(shell("mailcarve export case.db --format eml --out mail").status, 0);
        std::vector<Texts> messages(files.size());
        for (std::size_t id = 0, file = 0; rows >> id >> file;) {
            messages.at(file).push_back(scratch.read("mail/" + std::to_string(id) + ".eml"));
        }
        return messages;
    }
};

TEST_F(Scan, EverySpellingIsCarvedFromAmongOtherBytes) {
    Texts files;
    std::vector<Texts> expected;
    for (const std::string_view separator : dated_separators) {
        for (const std::string_view line_end : line_ends) {
            const std::string box = mbox_of({letter(1), letter(2)}, std::string(separator) + "\n");
            for (const std::string& before : {std::string(777, '\0'), seeded_noise(777, 1), std::string("some text")}) {
                files.push_back(before + with_line_ends(box, line_end) + std::string(999, '\0'));
                expected.push_back({with_line_ends(letter(1), line_end), with_line_ends(letter(2), line_end)});
            }
        }
    }
    EXPECT_EQ(exported(files), expected);
}

TEST_F(Scan, MailInsideACarvedMessageIsNotReportedAgain) {
    const std::string inner = from_line + letter(9);
    Texts files;
    std::vector<Texts> expected;
    for (const std::string& outer : {
             letter(1, "--part\n\n" + inner + "--part--\n", "Content-Type: multipart/mixed; boundary=part\n"),
             letter(1, inner, "Content-Length: " + std::to_string(inner.size()) + "\n"),
             letter(1, "See:\n\n" + letter(9)),
             letter(1, "a\n\n" + from_line + "is how a separator looks.\n"),
             letter(1, "----- Begin Included Message -----\n\n" + inner),
             letter(1, "A patch:\n\nFrom " + std::string(40, 'a') + " Mon Sep 17 00:00:00 2001\n" + letter(9)),
         }) {
        files.push_back(std::string(777, '\0') + mbox_of({outer, letter(2)}) + std::string(999, '\0'));
        expected.push_back({outer, letter(2)});
    }
    EXPECT_EQ(exported(files), expected);
}

TEST_F(Scan, DamageToAMailboxCostsOnlyTheMessagesItTouches) {
    Texts files;
    std::vector<Texts> untouched;
    for (unsigned seed = 0; seed < 300; ++seed) {
        const std::string_view line_end = line_ends.at(seed / 3 % 3);
        std::string box;
        std::map<mailcarve::Run, std::string> messages;
        for (int number = 0; number < 6; ++number) {
            std::string body;
            for (unsigned line = 0; line <= (seed + 7 * number) % 23; ++line) body += "The lens has arrived safely.\n";
            const std::string stored = with_line_ends(mbox_of({letter(number, body)}), line_end);
            messages[{box.size(), stored.size()}] = with_line_ends(letter(number, body), line_end);
            box += stored;
        }
        const HurtFile hurt(box, seed);
        files.push_back(hurt.bytes);
        untouched.emplace_back();
        for (const auto& [run, message] : messages) {
            // Less than "From " of the next separator cannot be told from a last line.
            if (!hurt.touches({run.offset, run.length + 5})) untouched.back().push_back(message);
        }
    }
    const std::vector<Texts> found = exported(files);
    for (std::size_t seed = 0; seed < files.size(); ++seed) {
        for (const std::string& message : untouched[seed]) {
            EXPECT_EQ(std::ranges::count(found[seed], message), 1) << "seed " << seed << "\n" << message;
        }
    }
}

TEST_F(Scan, AMessageWithoutItsSeparatorIsFoundOnce) {
    scratch.write("box", std::string(from_line.size(), '\0') + letter(1) + "\n" + mbox_of({letter(2)}));
    EXPECT_EQ(scan("box", "format, subject, offset"), "rfc822|Letter 1|46\nmbox|Letter 2|195\n");
}

TEST_F(Scan, AMaildirGivesFoldersAndState) {
    scratch.write("Maildir/.Sent/cur/857466307.1.host:2,ST", letter(1));
    scratch.write("Maildir/new/857466307.2.host", letter(2));
    scratch.write("Maildir/saved/letter.eml", letter(3));
    EXPECT_EQ(scan("Maildir", "format, integrity, folder, read, deleted_in_client"),
              "rfc822|verified|Sent|1|1\nrfc822|verified|Maildir|0|0\nrfc822|verified|saved||\n");
}

TEST_F(Scan, TheDialectCanBeForced) {
    scratch.write("box", mbox_of({letter(1, "a\n\nFrom here\nb\n")}));
    EXPECT_EQ(scan("box", "count(*)"), "1\n");
    EXPECT_EQ(scan("box --dialect mboxrd", "count(*)"), "2\n");
}

TEST_F(Scan, TheScopeChoosesAmongLiveFilesDeletedFilesAndSlack) {
    scratch.write("old", std::string(600, '\n') + mbox_of({letter(1)}));
    scratch.write("live", mbox_of({letter(2)}));
    scratch.write("gone", mbox_of({letter(3)}));
    make(
        "mkfs.fat -C -s 8 disk 8192; mcopy -i disk old live ::; mcopy -i disk gone ::Deleted.mbox\n"
        "mdel -i disk ::old; echo note >note; mcopy -i disk note ::; mdel -i disk ::Deleted.mbox");
    const std::string columns = "subject, integrity, allocation, path";
    const std::string live = "Letter 2|verified|allocated|/live\n";
    const std::string rest = "Letter 1|complete|slack|\nLetter 3|complete|deleted-file|/Deleted.mbox\n";
    EXPECT_EQ(scan("disk", columns), live + rest);
    EXPECT_EQ(scan("disk --scope allocated", columns), live);
    EXPECT_EQ(scan("disk --scope unallocated", columns), rest);
    EXPECT_EQ(scan("disk --no-filesystem", columns),
              "Letter 1|complete|unknown|\nLetter 2|complete|unknown|\nLetter 3|complete|unknown|\n");
}

TEST_F(Scan, ResidentAndCompressedNtfsFilesAreRead) {
    scratch.write("small", mbox_of({letter(1), letter(2)}));
    scratch.write("large", mbox_of(Texts(400, letter(3))));
    make("truncate -s 8M disk; mkntfs -FQqC disk; ntfscp disk small /small; ntfscp disk large /large");
    scan("disk --scope allocated", "id");
    EXPECT_EQ(query("SELECT path, integrity, count(*) FROM messages GROUP BY 1, 2"),
              "/large|verified|400\n/small|verified|2\n");
    make("mailcarve export case.db --format eml --out mail");
    EXPECT_EQ(scratch.read("mail/1.eml") + scratch.read("mail/402.eml"), letter(3) + letter(2));
}

TEST_F(Scan, TheSampleHoldsWhatItsReadmeSays) {
    scan("\"$CORPUS/sample.E01\"", "id");
    EXPECT_EQ(query("SELECT format, folder, integrity, count(*), total(deleted_in_client) FROM messages "
                    "WHERE format != 'mbox' GROUP BY 1, 2, 3"),
              "eudora|In|verified|8|2.0\neudora|Out|verified|6|0.0\neudora|Private|index-only|2|0.0\n"
              "mcff|keepers|damaged|2|0.0\nmcff|keepers|verified|6|1.0\nnetscape|Inbox|verified|7|1.0\n");
    EXPECT_EQ(query("SELECT count(subject), total(allocation = 'allocated') FROM messages WHERE format = 'mbox'"),
              "9|0.0\n");
}

TEST_F(Scan, FindingsDependOnNeitherContainerNorThreads) {
    make(
        "ewfexport -u -q -f raw -t disk \"$CORPUS/sample.E01\"; mkdir images\n"
        "ewfacquire -u -q -c none -S 3MiB -t images/split disk.raw; test -e images/split.E03");
    const std::string columns = "id, format, integrity, allocation, offset, length, run_count, sha256, path, subject";
    const std::string raw = scan("disk.raw --threads 1", columns);
    EXPECT_TRUE(contains(raw, "The grant has come through"));
    EXPECT_EQ(scan("disk.raw --threads 4", columns), raw);
    EXPECT_EQ(scan("images/split.E01", columns), raw);
    EXPECT_EQ(scan("images", columns), raw);
    EXPECT_TRUE(contains(shell("sqlite3 case.db .dump").out, shell("sha256sum disk.raw").out.substr(0, 64)));
}

TEST_F(Scan, ACorruptChunkIsWarnedOfAndGivesStatusOne) {
    scratch.write("disk.raw", mbox_of({letter(1)}).append(seeded_noise(200'000, 1)).substr(0, 128 * kibibyte));
    make("ewfacquire -u -q -c none -t disk disk.raw; echo XXXX | dd of=disk.E01 bs=1 seek=80000 conv=notrunc");
    const Result result = shell("mailcarve scan disk.E01 --case case.db");
    EXPECT_EQ(result.status, 1);
    EXPECT_TRUE(contains(result.err, "32768 bytes could not be read, in 1 range(s); the first is at offset 65536"));
    EXPECT_EQ(query("SELECT subject FROM messages"), "Letter 1\n");
}

TEST_F(Scan, ItemsAreAddedInOneCallOrLaterAndNeverTwice) {
    for (const int number : {1, 2, 3}) scratch.write(std::to_string(number), mbox_of({letter(number)}));
    EXPECT_EQ(scan("1 2 1", "id, evidence"), "1|1\n2|2\n");
    const Result later = shell("mailcarve scan 2 3 --case case.db");
    EXPECT_TRUE(contains(later.out, "not scanned again: 1 item"));
    EXPECT_TRUE(contains(later.out, "mailcarve list case.db"));
    EXPECT_EQ(query("SELECT id, subject FROM messages ORDER BY id"), "1|Letter 1\n2|Letter 2\n3|Letter 3\n");
}

TEST_F(Scan, BadInputGetsOneLineAndLeavesNoCase) {
    scratch.write("box", mbox_of({letter(1)}));
    make("touch empty; mkdir folder; mkfifo pipe");
    for (const auto& [arguments, line] : std::map<std::string, std::string>{
             {"box missing", "cannot open missing: No such file or directory"},
             {"empty", "empty is empty"},
             {"folder", "folder: the folder holds nothing to scan"},
             {"pipe", "pipe is neither a regular file nor a block device"},
         }) {
        const Result result = shell("mailcarve scan --case case.db " + arguments);
        EXPECT_EQ(result.status, 3);
        EXPECT_EQ(result.err, "mailcarve: " + line + "\n");
        EXPECT_FALSE(std::filesystem::exists(scratch.path("case.db")));
    }
    EXPECT_EQ(shell("mailcarve scan box --case case.db --hash crc").status, 2);
    EXPECT_EQ(shell("mailcarve scan box --case box").status, 3);
    EXPECT_EQ(shell("mailcarve scan \"$CORPUS/sample.E01\" --case box").status, 3);
    EXPECT_EQ(scratch.read("box"), mbox_of({letter(1)}));
}

TEST_F(Scan, OnlyATerminalGetsAProgressBar) {
    const std::string command = R"("$PROGRAM" scan "$CORPUS/sample.E01" --case )";
    const std::string screen = shell("script -qc " + shell_quoted(command + "a.db") + " /dev/null </dev/null").out;
    EXPECT_TRUE(contains(screen, "\rScanning          [")) << screen;
    EXPECT_TRUE(contains(screen, "\r\x1b[KScanned 10.0 MiB in 1 item")) << screen;
    EXPECT_EQ(shell(command + "b.db").err, "");
}

}  // namespace
}  // namespace mailcarve::test
