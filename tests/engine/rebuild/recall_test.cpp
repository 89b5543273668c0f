// A small trial. The floors lie just under what is reached: raise them with every gain.
#include <gtest/gtest.h>

#include "tests/engine/rebuild/todays_mail.hpp"

namespace mailcarve::test::scatter {
namespace {

struct Recall {
    std::size_t in_pieces = 0;
    std::size_t rebuilt = 0;
    std::size_t attachments_rebuilt = 0;
    std::size_t contiguous_missed = 0;
    std::size_t whole_but_wrong = 0;
};

Recall recall_of(const Mailbox& box, Disk& disk) {
    const std::vector<Runs> found = whole(disk.rebuilt());
    Recall recall{.whole_but_wrong = found.size()};
    for (const Run& message : box.messages) {
        const Runs runs = disk.where(message);
        const std::size_t hit = std::ranges::count(found, runs);
        recall.whole_but_wrong -= hit;
        if (runs.size() == 1) {
            recall.contiguous_missed += 1 - hit;
            continue;
        }
        ++recall.in_pieces;
        recall.rebuilt += hit;
        if (box.bytes.substr(message.offset, message.length).find("application/gzip") != std::string::npos)
            recall.attachments_rebuilt += hit;
    }
    return recall;
}

/// Pieces of one to `longest` clusters in any order, with a cluster of noise after some.
std::vector<std::uint64_t> in_pieces(const Mailbox& box, unsigned longest, unsigned percent_with_noise) {
    std::mt19937 random(2);
    std::vector<std::uint64_t> places = in_order(box);
    Runs pieces;
    for (std::uint64_t at = 0; at < places.size(); at = pieces.back().end())
        pieces.push_back({at, std::min<std::uint64_t>(1 + random() % longest, places.size() - at)});
    for (std::size_t i = pieces.size(); i > 1; --i) std::swap(pieces[i - 1], pieces[random() % i]);
    std::uint64_t next = 1;
    for (const Run& piece : pieces) {
        for (std::uint64_t at = piece.offset; at < piece.end(); ++at) places[at] = next++;
        next += random() % 100 < percent_with_noise ? 1 : 0;
    }
    return places;
}

TEST(Recall, TodaysMailInPiecesIsRebuiltWithItsAttachments) {
    const Mailbox box = todays_mailbox(100);
    Disk disk(box.bytes, in_pieces(box, 6, 70));
    const Recall recall = recall_of(box, disk);
    EXPECT_GE(recall.in_pieces, 45U);
    EXPECT_GE(recall.rebuilt, recall.in_pieces - 1);
    EXPECT_EQ(recall.attachments_rebuilt, 10U);
    EXPECT_EQ(recall.contiguous_missed, 0U);
    EXPECT_EQ(recall.whole_but_wrong, 0U);
}

TEST(Recall, PlainMailInPiecesIsRebuilt) {
    const Mailbox box = mailbox(120, 3500);
    Disk disk(box.bytes, in_pieces(box, 4, 70));
    const Recall recall = recall_of(box, disk);
    EXPECT_EQ(recall.in_pieces, 41U);
    EXPECT_GE(recall.rebuilt, 39U);
    EXPECT_EQ(recall.contiguous_missed, 0U);
    EXPECT_EQ(recall.whole_but_wrong, 0U);
}

TEST(Recall, TodaysMailIsRebuiltFromShuffledClusters) {
    const Mailbox box = todays_mailbox(60);
    Disk disk(box.bytes, in_pieces(box, 1, 0));
    const Recall recall = recall_of(box, disk);
    EXPECT_GE(recall.in_pieces, 50U);
    EXPECT_GE(recall.rebuilt, recall.in_pieces - 4);
    EXPECT_EQ(recall.whole_but_wrong, 0U);
}

/// Whether a message is found whole that runs straight on, with nothing for or against that, amid these clusters.
bool runs_on_amid(const Mailbox& box, const std::vector<std::uint64_t>& places) {
    Disk disk(box.bytes, places);
    disk.bytes.resize(disk.bytes.size() - cluster);
    std::string message = separator(0) + letter(0, "");
    while (message.size() < cluster + 200) message += "# % & * + / : ; < = > ? ^ _ | ~\n";
    message.replace(cluster - 2, 4, "[]{}");
    const Runs runs{{disk.bytes.size(), message.size() + 1}};
    disk.bytes += message + "\n" + std::string(cluster, '\0');
    return std::ranges::count(whole(disk.rebuilt()), runs) == 1;
}

TEST(Recall, RunningStraightOnIsAGuessOnlyWhereTheNeighbourhoodIsInDisorder) {
    Mailbox box;
    for (unsigned i = 0; i < 30; ++i) box.add(separator(i) + todays_letter(10 * i) + "\n");
    EXPECT_TRUE(runs_on_amid(box, in_order(box)));
    EXPECT_FALSE(runs_on_amid(box, in_pieces(box, 1, 0)));
}

TEST(Recall, TheClusterSizeIsInferredWhereMailLiesOnlyBesideMail) {
    Mailbox box;
    for (unsigned i = 0; i < 60; ++i) box.add(separator(i) + todays_letter(10 * i) + "\n");
    Disk disk(box.bytes, in_pieces(box, 1, 0), 3 * sector_size);
    Geometry inferred;
    disk.rebuilt({}, 1, &inferred);
    EXPECT_EQ(inferred, (Geometry{cluster, 3 * sector_size}));
}

}  // namespace
}  // namespace mailcarve::test::scatter
