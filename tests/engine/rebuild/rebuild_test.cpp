#include "engine/rebuild/rebuild.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "carvers/all.hpp"
#include "engine/rebuild/geometry.hpp"
#include "engine/rebuild/starts.hpp"
#include "engine/scan/search.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/mcff_builder.hpp"

namespace mailcarve::test {
namespace {

constexpr std::uint64_t cluster = 4096;

/// Invented prose. All messages share a stock of words, and each has a few of its own.
std::string prose(unsigned seed, std::size_t length) {
    const auto word = [](unsigned number) {
        std::mt19937 letters(number);
        std::string text(4 + letters() % 6, 'a');
        for (char& c : text) c = static_cast<char>('a' + letters() % 26);
        return text;
    };
    std::mt19937 random(seed);
    std::string text;
    for (std::size_t column = 0; text.size() < length;) {
        const std::string next = word(random() % 4 == 0 ? 1000 * (seed + 1) + random() % 20 : random() % 150);
        column += next.size() + 1;
        text += next + (column > 62 ? '\n' : ' ');
        if (text.back() == '\n') column = 0;
    }
    return text + "\n";
}

std::string separator(unsigned number) {
    return fmt::format("From ann@example.org Tue Mar  4 {:02}:{:02}:07 1997\n", number / 60, number % 60);
}

struct Mailbox {
    std::string bytes;
    Runs messages;

    Run holding(std::uint64_t offset) const {
        return *std::ranges::find_if(messages, [&](const Run& run) { return run.contains(offset); });
    }

    void add(const std::string& stored) {
        messages.push_back({bytes.size(), stored.size()});
        bytes += stored;
    }
};

Mailbox mailbox(unsigned count, std::size_t length, bool counted = false) {
    Mailbox box;
    for (unsigned i = 0; i < count; ++i) {
        const std::string body = prose(i, length + 37 * (i % 11));
        const std::string header = counted ? fmt::format("Content-Length: {}\n", body.size()) : "";
        box.add(separator(i) + letter(static_cast<int>(i), body, header) + "\n");
    }
    return box;
}

/// A disk on which a file's cluster `i` lies at cluster `places[i]`, with noise between.
class Disk {
public:
    Disk(const std::string& file, std::vector<std::uint64_t> places, std::uint64_t origin = 0)
        : bytes(seeded_noise((std::ranges::max(places) + 2) * cluster, 7)), origin_(origin) {
        for (std::size_t i = 0; i < places.size(); ++i) {
            std::string piece = file.substr(i * cluster, cluster);
            piece.resize(cluster);
            map_.push_back({origin + places[i] * cluster, cluster});
            bytes.replace(map_.back().offset, cluster, piece);
        }
    }

    Runs where(Run in_file) const { return slice(map_, in_file); }

    std::vector<Runs> where(const Runs& messages) const {
        std::vector<Runs> all;
        for (const Run& message : messages) all.push_back(where(message));
        std::ranges::sort(all);
        return all;
    }

    std::vector<Rebuilt> rebuilt(const std::vector<IndexRecord>& records = {}, unsigned threads = 1) {
        static const CarverSet carvers = all_carvers();
        static const SignatureSearch search(carvers);
        const MemorySource source(as_bytes(bytes));
        Space space{.source = source, .open = RunSet({{0, bytes.size()}}), .geometry = {cluster, origin_}};
        const Sightings found = search.search(source, space.open);
        add_starts(found.starts, space);
        space.ends = found.ends;
        inferred = infer_geometry(space, std::nullopt);
        std::vector<const IndexRecord*> pointers;
        pointers.reserve(records.size());
        for (const IndexRecord& record : records) pointers.push_back(&record);
        return rebuild(space, carvers, pointers, {threads});
    }

    std::string bytes;
    Geometry inferred;

private:
    std::uint64_t origin_;
    Runs map_;
};

std::vector<std::uint64_t> in_order(const Mailbox& box) {
    std::vector<std::uint64_t> places((box.bytes.size() + cluster - 1) / cluster);
    std::iota(places.begin(), places.end(), 1);
    return places;
}

/// No cluster beside its neighbour, and in no order.
std::vector<std::uint64_t> scattered(const Mailbox& box) {
    std::vector<std::uint64_t> places = in_order(box);
    std::mt19937 random(1);
    for (std::size_t i = places.size(); i > 1; --i) std::swap(places[i - 1], places[random() % i]);
    for (std::uint64_t& place : places) place *= 3;
    return places;
}

std::vector<Runs> whole(const std::vector<Rebuilt>& messages) {
    std::vector<Runs> runs;
    for (const Rebuilt& message : messages) {
        if (message.has_start && message.has_end && !message.has_gap) runs.push_back(message.runs);
    }
    return runs;
}

const Rebuilt& starting_at(const std::vector<Rebuilt>& messages, std::uint64_t offset) {
    const auto found = std::ranges::find(messages, offset, [](const Rebuilt& m) { return m.runs.front().offset; });
    if (found == messages.end()) throw std::runtime_error("no message starts there");
    return *found;
}

std::string first_reason(const std::vector<Rebuilt>& messages, const Disk& disk, const Mailbox& box) {
    const auto broken = box.holding(cluster);
    return starting_at(messages, disk.where(broken).front().offset).joins.at(0).reason;
}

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
    disk.rebuilt();
    EXPECT_EQ(disk.inferred, (Geometry{cluster, 3 * sector_size}));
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
}  // namespace mailcarve::test
