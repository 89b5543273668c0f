#include <gtest/gtest.h>

#include "tests/engine/rebuild/scattered_disk.hpp"
#include "tests/support/mcff_builder.hpp"

namespace mailcarve::test::scatter {
namespace {

TEST(Rebuild, AChecksumJoinsRecordsWhosePiecesLieInAnyOrder) {
    Mailbox box;
    for (int i = 0; i < 6; ++i)
        box.add(mcff_record("m@example.org", with_line_ends(letter(i, prose(i, 2500 + 1500 * i)), "\r\n")));
    Disk disk(box.bytes, scattered(box));
    const std::vector<Rebuilt> messages = disk.rebuilt();
    EXPECT_EQ(whole(messages), disk.where(box.messages));
    EXPECT_EQ(first_reason(messages, disk, box), "checksum");
}

TEST(Rebuild, ContentLengthJoinsAMessageToTheSeparatorAtWhichItEnds) {
    const Mailbox box = mailbox(20, 1500, true);
    Disk disk(box.bytes, scattered(box));
    const std::vector<Rebuilt> messages = disk.rebuilt();
    EXPECT_EQ(whole(messages), disk.where(box.messages));
    EXPECT_EQ(first_reason(messages, disk, box), "content-length");
}

TEST(Rebuild, AnIndexRecordJoinsTheMessageThatItDescribes) {
    const Mailbox box = mailbox(20, 1500);
    std::vector<IndexRecord> records;
    for (const auto& run : box.messages)
        records.push_back({.entry = {.mailbox_offset = run.offset, .length = run.length}});
    Disk disk(box.bytes, scattered(box));
    const std::vector<Rebuilt> messages = disk.rebuilt(records);
    EXPECT_EQ(whole(messages), disk.where(box.messages));
    EXPECT_EQ(first_reason(messages, disk, box), "index-record");
}

TEST(Rebuild, APlainMailboxIsJoinedByItsTextAndItsTimesOnAnyNumberOfThreads) {
    const Mailbox box = mailbox(100, 1500);
    Disk disk(box.bytes, scattered(box));
    const std::vector<Runs> found = whole(disk.rebuilt({}, 1));
    EXPECT_TRUE(std::ranges::includes(disk.where(box.messages), found));
    // Half of the messages are in pieces. Some break in headers that all of them share, where pieces tie.
    EXPECT_GE(found.size(), 90U);
    EXPECT_EQ(whole(disk.rebuilt({}, 4)), found);
}

TEST(Rebuild, TheClusterSizeAndOriginAreInferredFromWhereMailBreaksOff) {
    const Mailbox box = mailbox(60, 1500);
    Disk disk(box.bytes, scattered(box), 3 * sector_size);
    Geometry inferred;
    disk.rebuilt({}, 1, &inferred);
    EXPECT_EQ(inferred, (Geometry{cluster, 3 * sector_size}));
}

TEST(Rebuild, AMessageWithAHoleKeepsBothSidesAndStatesTheGap) {
    const Mailbox box = mailbox(3, 14000, true);
    Disk disk(box.bytes, in_order(box));
    disk.bytes.replace(2 * cluster, cluster, seeded_noise(cluster, 3));
    const Rebuilt message = disk.rebuilt().at(0);
    EXPECT_EQ(message.runs, (Runs{{cluster, cluster}, {3 * cluster, box.messages[0].length - 2 * cluster}}));
    EXPECT_TRUE(message.has_gap);
    EXPECT_EQ(message.joins.at(0).gap_length, cluster);
}

TEST(Rebuild, OtherTextThatFollowsDirectlyIsNoPartOfTheMessage) {
    const Mailbox box = mailbox(200, 1500);
    Disk disk(box.bytes, in_order(box));
    std::string source;
    while (source.size() < cluster) source += "    if (COUNT_MAX > 0x7F) { return -EINVAL; }\r\n";
    disk.bytes.replace(2 * cluster, cluster, source.substr(0, cluster));
    const std::vector<Rebuilt> messages = disk.rebuilt();

    const auto cut = box.holding(cluster);
    const Rebuilt& head = starting_at(messages, cluster + cut.offset);
    EXPECT_EQ(head.runs, Runs{run_between(cluster + cut.offset, 2 * cluster)});
    EXPECT_FALSE(head.has_end);

    const auto ended = box.holding(2 * cluster);
    const Rebuilt& tail = starting_at(messages, 3 * cluster);
    EXPECT_EQ(tail.runs, Runs{run_between(3 * cluster, cluster + ended.end())});
    EXPECT_FALSE(tail.has_start);
}

TEST(Rebuild, ASeparatorCutInTwoCostsNeitherMessage) {
    Mailbox box;
    const std::string opening = separator(0) + letter(0, prose(0, 3000));
    box.add(opening + std::string(cluster - 30 - opening.size() - 2, 'x') + "\n\n");
    box.add(separator(1) + letter(1, prose(1, 900)) + "\n");
    box.add(separator(2) + letter(2, prose(2, 900)) + "\n");
    Disk disk(box.bytes, {5, 2});
    const std::vector<Rebuilt> messages = disk.rebuilt();
    EXPECT_EQ(whole(messages), disk.where(box.messages));
    EXPECT_EQ(starting_at(messages, 6 * cluster - 30).joins.at(0).reason, "split-framing");
}

TEST(Rebuild, AMessageThatEndsWithItsClusterTakesNoOrphanTail) {
    Mailbox box = mailbox(2, 900);
    const std::string opening = separator(2) + letter(2, prose(2, 1000));
    box.add(opening + std::string(cluster - box.bytes.size() - opening.size() - 2, 'x') + "\n\n");
    // The second cluster held message 3 and the start of message 4, and is overwritten.
    box.add(separator(3) + letter(3, prose(3, 900)) + "\n");
    box.add(separator(4) + letter(4, prose(2, 4000)) + "\n");
    box.add(separator(5) + letter(5, prose(5, 900)) + "\n");
    Disk disk(box.bytes, {1, 3, 5});
    EXPECT_EQ(whole(disk.rebuilt()).at(2), disk.where(box.messages[2]));
    disk.bytes.replace(3 * cluster, cluster, seeded_noise(cluster, 3));
    const std::vector<Rebuilt> messages = disk.rebuilt();
    EXPECT_EQ(starting_at(messages, cluster + box.messages[2].offset).runs, disk.where(box.messages[2]));
    EXPECT_FALSE(starting_at(messages, 5 * cluster).has_start);
}

TEST(Rebuild, WhereTwoPiecesFitEquallyWellTheMessageStopsAtTheBreak) {
    const Mailbox box = mailbox(2, 5000, true);
    Disk disk(box.bytes, {1, 4, 5});
    std::string twin = disk.bytes.substr(4 * cluster, 2 * cluster);
    twin[600] = twin[600] == 'q' ? 'r' : 'q';
    disk.bytes += twin;
    const Rebuilt message = disk.rebuilt().at(0);
    EXPECT_EQ(message.runs, (Runs{{cluster, cluster}}));
    EXPECT_FALSE(message.has_end);
}

}  // namespace
}  // namespace mailcarve::test::scatter
