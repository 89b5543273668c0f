#include <gtest/gtest.h>

#include <atomic>
#include <numeric>
#include <random>

#include "engine/base/error.hpp"
#include "engine/base/finding.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/source.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::test {
namespace {

TEST(Runs, ASliceFollowsTheRunsInTheirOwnOrder) {
    EXPECT_EQ(slice(Runs{{100, 10}, {20, 10}}, {8, 5}), (Runs{{108, 2}, {20, 3}}));
    EXPECT_EQ(slice(Runs{{100, 10}}, {10, 5}), Runs());
}

TEST(Runs, AnIntersectionIsWhatBothHold) {
    EXPECT_EQ(intersection({0, 10}, {6, 10}), (mailcarve::Run{6, 4}));
    EXPECT_EQ(intersection({0, 10}, {12, 10}).length, 0U);
}

TEST(RunSets, MergeSubtractAndClip) {
    const RunSet set({{30, 10}, {0, 10}, {5, 10}, {15, 5}});
    EXPECT_EQ(set.runs(), (Runs{{0, 20}, {30, 10}}));
    EXPECT_EQ(set.without(RunSet({{5, 1}, {18, 14}})).runs(), (Runs{{0, 5}, {6, 12}, {32, 8}}));
    EXPECT_EQ(set.within({10, 25}).runs(), (Runs{{10, 10}, {30, 5}}));
    EXPECT_EQ(set.rest_of_run(19), 1U);
    EXPECT_FALSE(set.overlaps({20, 10}));
}

TEST(Sources, AReadStopsAtTheEnd) {
    const MemorySource source(as_bytes("abcdef"));
    EXPECT_EQ(as_text(source.read({4, 10})), "ef");
    EXPECT_EQ(as_text(source.read_joined(Runs{{3, 2}, {0, 1}})), "dea");
    BufferedReader reader(source, 2);
    EXPECT_EQ(as_text(reader.view({3, 10})), "def");
    EXPECT_EQ(as_text(reader.view({1, 1})), "b");
    EXPECT_EQ(as_text(reader.view({9, 1})), "");
}

TEST(Fields, AreReadInEitherOrderAndNeverPastTheEnd) {
    EXPECT_EQ(FieldReader(as_bytes("\1\2\3"), ByteOrder::big).u16(1), 0x0203);
    EXPECT_EQ(FieldReader(as_bytes("\1\2\3"), ByteOrder::little).u16(1), 0x0302);
    EXPECT_EQ(FieldReader(as_bytes("\1\2\3"), ByteOrder::big).u16(2), 0);
}

TEST(Framings, AreTakenOff) { EXPECT_EQ(as_text(unframe(as_bytes("[[a>b]"), {2, 1, {3}})), "ab"); }

TEST(Hashes, MatchThePublishedValues) {
    EXPECT_EQ(sha256(as_bytes("abc")), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    Hasher md5("md5");
    md5.update(as_bytes("a"));
    md5.update(as_bytes("bc"));
    EXPECT_EQ(md5.finish(), "900150983cd24fb0d6963f7d28e17f72");
    EXPECT_THROW(Hasher("crc"), Error);
}

TEST(Hashes, GoOnFromASavedState) {
    const std::string text = std::string(128, 'a') + "bc";
    for (const char* algorithm : {"sha256", "sha1", "md5"}) {
        Hasher first(algorithm);
        Hasher second(algorithm);
        first.update(as_bytes(text).first(128));
        EXPECT_FALSE(second.restore(Buffer(3)));
        EXPECT_TRUE(second.restore(first.state()));
        first.update(as_bytes("bc"));
        second.update(as_bytes("bc"));
        EXPECT_EQ(second.finish(), first.finish());
    }
}

TEST(Texts, AreSearchedAsTheStandardLibrarySearchesThem) {
    std::mt19937 random(1);
    const auto some_text = [&](std::size_t size, std::string_view letters) {
        std::string text;
        while (text.size() < size) text += letters[random() % letters.size()];
        return text;
    };
    for (int round = 0; round < 2000; ++round) {
        const std::string text = some_text(random() % 600, round % 2 == 0 ? "aaab" : "aaaaaaaaabbbbbbbbb\xE9\r\n");
        const std::string wanted = some_text(1 + random() % 12, "aab");
        const std::size_t from = random() % 80;
        ASSERT_EQ(find_text(text, wanted, from), text.find(wanted, from));
        ASSERT_EQ(find_line_break(text, from), std::min(text.find_first_of("\r\n", from), text.size()));
    }
}

TEST(Pipelines, TakeAHeavyItemAlone) {
    std::atomic<std::size_t> in_hand = 0;
    std::atomic<bool> overloaded = false;
    const auto weight = [](std::size_t item) -> std::size_t { return item % 7 == 0 ? 100 : 3; };
    Pipeline{.count = 300,
             .slots = 16,
             .produce =
                 [&](std::size_t item, unsigned) {
                     const std::size_t total = in_hand += weight(item);
                     if (total > std::max<std::size_t>(weight(item), 10)) overloaded = true;
                 },
             .consume = [&](std::size_t item, std::size_t) { in_hand -= weight(item); },
             .weight = weight,
             .most_weight = 10}
        .run(4);
    EXPECT_FALSE(overloaded);
    EXPECT_EQ(in_hand, 0U);
}

TEST(Pipelines, HandEachConsumerEveryItemInOrder) {
    std::vector<std::size_t> expected(500);
    std::iota(expected.begin(), expected.end(), 0);
    for (const unsigned threads : {1, 4}) {
        std::vector<std::size_t> slots(3);
        std::vector<std::vector<std::size_t>> seen(2);
        Pipeline{500, 3, 2, [&](std::size_t item, unsigned) { slots[item % 3] = item; },
                 [&](std::size_t item, std::size_t consumer) { seen[consumer].push_back(slots[item % 3]); }}
            .run(threads);
        EXPECT_EQ(seen, std::vector(2, expected));
    }
}

TEST(Pipelines, PassAFailureOn) {
    const auto produce = [](std::size_t item, unsigned) {
        if (item == 7) throw Error("no");
    };
    EXPECT_THROW((Pipeline{100, 3, 1, produce, [](std::size_t, std::size_t) {}}.run(4)), Error);
}

}  // namespace
}  // namespace mailcarve::test
