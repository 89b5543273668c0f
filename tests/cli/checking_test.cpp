#include <gtest/gtest.h>
#include <sys/wait.h>

#include <random>

#include "engine/mail/text/safe_text.hpp"
#include "tests/support/eudora_builder.hpp"
#include "tests/support/mcff_builder.hpp"
#include "tests/support/netscape_builder.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::test {
namespace {

using testing::IsSubstring;

std::string mail(unsigned number, const std::string& end = "\r\n") {
    const std::string name = std::to_string(number);
    return "From: Ada Example <ada@example.org>" + end + "Subject: Letter " + name + end +
           "Date: Fri, 5 Aug 2005 10:00:00 +0000" + end + "Message-ID: <" + name + "@example.org>" + end + end +
           std::string(300 + 7 * number, 'x') + end;
}

std::string record(unsigned number, const McffOptions& options = {}) {
    return mcff_record(std::to_string(number) + "@example.org", mail(number), options);
}

struct Mailbox {
    std::string text;
    std::vector<TocMessage> records;
};

Mailbox eudora_mailbox(unsigned count, const std::string& end = "\r\n") {
    Mailbox box;
    for (unsigned i = 0; i < count; ++i) {
        const std::string stored = "From ???@??? Fri Aug 05 10:00:30 2005" + end + mail(i, end);
        box.records.push_back({.offset = static_cast<std::uint32_t>(box.text.size()),
                               .length = static_cast<std::uint32_t>(stored.size()),
                               .subject = "Letter " + std::to_string(i),
                               .time = 1'123'236'000,
                               .status = 1 + i % 4,
                               .priority = 1 + i % 5});
        box.text += stored;
    }
    return box;
}

constexpr std::size_t slot(std::size_t number) { return 104 + 218 * number; }

class Checking : public testing::Test {
protected:
    /// Keeps standard output and error in `said`.
    int run(const std::string& words) {
        const std::string command = "cd " + shell_quoted(scratch.path().string()) + " && " +
                                    shell_quoted(MAILCARVE_PROGRAM) + " " + words + " >said 2>&1";
        const int status = std::system(command.c_str());
        said = scratch.read("said");
        return WEXITSTATUS(status);
    }

    void expect_said(const std::string& part) const { EXPECT_PRED_FORMAT2(IsSubstring, part, said); }

    /// Repairs `file`, and checks the result in the place of `target`.
    std::string repaired(const std::string& file, const std::string& target) {
        EXPECT_EQ(run("repair " + file + " --out new"), 0) << said;
        const std::string changes = said;
        std::filesystem::rename(scratch.path("new"), scratch.path(target));
        EXPECT_EQ(run("validate " + target), 0) << changes << said;
        said = changes;
        return scratch.read(target);
    }

    Scratch scratch;
    std::string said;
};

TEST_F(Checking, DeletedMailAndRecordsOutOfOrderAreValidFromEitherSideInAnyCase) {
    const Mailbox box = eudora_mailbox(3);
    scratch.write("IN.MBX.001", box.text);
    scratch.write("In.toc.001", windows_toc(std::vector{box.records[2], box.records[0]}));
    EXPECT_EQ(run("validate IN.MBX.001 In.toc.001"), 0);
    EXPECT_EQ(said,
              "IN.MBX.001: valid (mbox eudora, 3 messages; checked with In.toc.001)\n"
              "In.toc.001: valid (toc windows-0x31, \"In\", 2 messages; checked with IN.MBX.001)\n");
}

TEST_F(Checking, AnEmptyMailboxBesideAnEmptyIndexIsValid) {
    scratch.write("In.mbx", "");
    scratch.write("In.toc", windows_toc({}));
    EXPECT_EQ(run("validate In.mbx In.toc"), 0) << said;
}

TEST_F(Checking, AnUnknownFileGivesThreeAndTheOthersAreStillChecked) {
    scratch.write("note", "Hello\n");
    scratch.write("a", record(1) + "junk");
    EXPECT_EQ(run("validate note missing a --format json"), 3);
    expect_said("note: of no known format");
    expect_said(R"({"code":"mcff-stray-bytes","file":"a","offset":)" + std::to_string(record(1).size()));
}

TEST_F(Checking, AMissingFinalLineEndIsValidButACutBeforeTheStatedLengthIsNot) {
    const std::string opening = "From ada@example.org Fri Aug  5 10:00:30 2005\nFrom: ada@example.org\nSubject: Hi\n";
    scratch.write("box", opening + "\nHello");
    EXPECT_EQ(run("validate box"), 0) << said;
    scratch.write("box", opening + "Content-Length: 90\n\nHello");
    EXPECT_EQ(run("validate box"), 1);
    expect_said("mbox-truncated at offset " + std::to_string(opening.size() + 25));
}

TEST_F(Checking, ZerosInAMailboxAreLocated) {
    scratch.write("box", eudora_mailbox(8).text.replace(1200, 40, 40, '\0'));
    EXPECT_EQ(run("validate box"), 1);
    expect_said("mbox-zeroed-bytes at offset 1200");
    expect_said("8 messages");
}

TEST_F(Checking, ASummaryThatOmitsLiveMailIsStale) {
    const std::string one = "From - Fri Aug 05 10:00:30 2005\r\nX-Mozilla-Status: 0001\r\n" + mail(1) + "\r\n";
    scratch.write("Inbox.snm", summary4(std::vector{SummaryMessage{.length = static_cast<std::uint32_t>(one.size())}}));
    scratch.write("Inbox", one);
    EXPECT_EQ(run("validate Inbox"), 0) << said;
    scratch.write("Inbox", one + one);
    EXPECT_EQ(run("validate Inbox"), 1);
    expect_said("index-stale at offset 0 of Inbox.snm");
    EXPECT_EQ(run("repair Inbox.snm --out new"), 3);
    EXPECT_EQ(run("repair Inbox --out new"), 3);
    EXPECT_FALSE(std::filesystem::exists(scratch.path("new")));
}

TEST_F(Checking, AStaleIndexGainsNewMailButNotDeletedMail) {
    const Mailbox box = eudora_mailbox(4);
    scratch.write("In.mbx", box.text);
    const std::string old = windows_toc(std::vector{box.records[0], box.records[2]});
    scratch.write("In.toc", old);
    EXPECT_EQ(run("validate In.toc"), 1);
    expect_said("index-stale");
    const std::string toc = repaired("In.toc", "In.toc");
    expect_said("left-deleted at offset " + std::to_string(box.records[1].offset));
    ASSERT_EQ(toc.size(), slot(3));
    EXPECT_EQ(toc.substr(slot(0), 2 * 218), old.substr(slot(0)));
    EXPECT_EQ(toc[slot(2) + 12], 12);
    EXPECT_STREQ(&toc[slot(2) + 114], "Letter 3");
}

TEST_F(Checking, TheRecordOfMailOnAServerIsKeptWithItsPaddingCleared) {
    Mailbox box = eudora_mailbox(2);
    box.records[1].offset = box.records[1].length = 0;
    scratch.write("In.mbx", box.text);
    std::string clean = windows_toc(box.records);
    clean[0] = 0x30;              // a release that leaves its padding as it was
    clean[slot(1) + 204] = 0x01;  // the IMAP flag "seen"
    std::string old = clean;
    old[slot(0) + 170] = old[slot(1) + 170] = 'x';
    scratch.write("In.toc", old.replace(102, 2, "\x07\x07"));
    EXPECT_EQ(repaired("In.toc", "In.toc").substr(slot(0), 2 * 218), clean.substr(slot(0)));
}

TEST_F(Checking, AGarbledCountLeavesDeletedMailOutButACutIndexDoesNot) {
    const Mailbox box = eudora_mailbox(3);
    scratch.write("In.mbx", box.text);
    const std::string sound = windows_toc(std::vector{box.records[0], box.records[2]});
    scratch.write("In.toc", std::string(sound).replace(102, 2, "\x07\x07"));
    EXPECT_EQ(repaired("In.toc", "In.toc").substr(slot(0)), sound.substr(slot(0)));
    scratch.write("In.toc", sound.substr(0, slot(1)));
    EXPECT_EQ(repaired("In.toc", "In.toc").size(), slot(3));
}

TEST_F(Checking, DamageToTheMailboxBringsNoDeletedMailBack) {
    Mailbox box = eudora_mailbox(6);
    scratch.write("In.mbx", box.text.replace(box.records[4].offset, 200, 200, '\0'));
    box.records.erase(box.records.begin() + 1);
    scratch.write("In.toc", windows_toc(box.records));
    EXPECT_EQ(run("validate In.toc"), 1);
    expect_said("index-no-separator at offset " + std::to_string(slot(3)));
    EXPECT_EQ(run("repair In.toc --out new"), 0);
    EXPECT_EQ(scratch.read("new").size(), slot(4));
}

TEST_F(Checking, MarksSurviveConvertedLineEnds) {
    std::string old = windows_toc(eudora_mailbox(5).records);
    old[slot(3) + 186] = 6;
    std::string expected = windows_toc(eudora_mailbox(5, "\n").records);
    expected[slot(3) + 186] = 6;
    scratch.write("In.toc", old);
    scratch.write("In.mbx", eudora_mailbox(5, "\n").text);
    EXPECT_EQ(run("validate In.mbx"), 1);
    expect_said("1 fault");
    expect_said("index-line-ends");
    EXPECT_EQ(repaired("In.mbx", "In.toc"), expected);
}

TEST_F(Checking, RecordsOutOfStepKeepTheirStatus) {
    const Mailbox box = eudora_mailbox(12);
    scratch.write("In.mbx", box.text);
    scratch.write("In.toc", windows_toc(box.records).insert(slot(2), "abc"));
    EXPECT_EQ(run("validate In.toc"), 1);
    EXPECT_EQ(repaired("In.toc", "In.toc").substr(slot(0)), windows_toc(box.records).substr(slot(0)));
}

TEST_F(Checking, AMissingOrGarbageIndexIsMadeAnew) {
    scratch.write("In.mbx", eudora_mailbox(3).text);
    const std::string toc = repaired("In.toc", "In.toc");
    EXPECT_EQ(toc.size(), slot(3));
    scratch.write("In.toc", std::string(700, 'g'));
    EXPECT_EQ(run("validate In.mbx"), 1);
    expect_said("index-unreadable");
    EXPECT_EQ(repaired("In.toc", "In.toc"), toc);
}

TEST_F(Checking, AMacintoshRecordThatWasDestroyedComesBackAsRebuilt) {
    const Mailbox box = eudora_mailbox(3, "\r");
    scratch.write("In", box.text);
    scratch.write("In.toc", mac_toc(box.records).replace(278, 220, 220, '\0'));
    const std::string toc = repaired("In", "In.toc");
    EXPECT_EQ(toc.substr(278, 440), mac_toc(box.records).substr(498));
    EXPECT_EQ(toc.at(278 + 440 + 12), 14);
}

TEST_F(Checking, AFlippedBitAndAWipedHeaderAreRestoredExactly) {
    const std::string sound = record(1) + record(2, {.flags = 1}) + record(3);
    std::string file = sound;
    file[200] ^= 4;
    scratch.write("a", file.replace(record(1).size(), 28, 28, '\xEE'));
    EXPECT_EQ(run("validate a"), 1);
    expect_said("mcff-flipped-bit at offset 200");
    EXPECT_EQ(repaired("a", "b"), sound);
    EXPECT_EQ(scratch.read("a"), file);
    EXPECT_EQ(run("repair a --out b"), 3);
    EXPECT_EQ(scratch.read("b"), sound);
}

TEST_F(Checking, AFreshCrcIsAnnouncedAndTravelsWithTheRecord) {
    scratch.write("a", (record(1) + record(2)).replace(200, 5, "wrong"));
    const std::string marked = mcff_record("1@example.org", mail(1).replace(200 - 41, 5, "wrong"),
                                           {.extra_header_bytes = std::string("\0mailcarve:unverified\0", 22)});
    EXPECT_EQ(repaired("a", "b"), marked + record(2));
    expect_said("fresh-crc at offset 0");
    run("scan b --case case.db");
    expect_said("1 verified, 1 damaged");
}

TEST_F(Checking, AfterAnyDamageTheRepairIsValidAndListsEveryMessage) {
    std::mt19937 random(1);
    const Mailbox box = eudora_mailbox(10);
    scratch.write("In.mbx", box.text);
    const auto damaged = [&](std::string file, unsigned round) {
        const std::size_t at = 1024 + random() % (file.size() - 1024);
        if (round % 3 == 0) file[at] = static_cast<char>(file[at] ^ 1 << random() % 8);
        if (round % 3 == 1) file.replace(at / 512 * 512 - 512, 512, 512, '\0');
        return round % 3 == 2 ? file.substr(0, at) : file;
    };
    std::string records;
    for (unsigned i = 0; i < 6; ++i) records += record(i);
    for (unsigned round = 0; round < 18; ++round) {
        scratch.write("In.toc", damaged(windows_toc(box.records), round));
        EXPECT_EQ(repaired("In.toc", "In.toc").size(), slot(10));
        const std::string file = damaged(records, round);
        scratch.write("a", file);
        const std::string mended = repaired("a", "a");
        std::filesystem::remove(scratch.path("new.unplaced"));
        for (unsigned i = 0; i < 6; ++i) {
            EXPECT_TRUE(file.find(record(i)) == file.npos || mended.find(record(i)) != mended.npos) << round;
        }
    }
}

}  // namespace
}  // namespace mailcarve::test
