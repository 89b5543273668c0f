#include "carvers/outlook/carving/carving.hpp"

#include <set>

#include "carvers/outlook/carving/crc_algebra.hpp"
#include "carvers/outlook/carving/marks.hpp"
#include "tests/support/pst_builder.hpp"
#include "tests/support/scattered_store.hpp"
#include "tests/support/workshop.hpp"

namespace mailcarve::test {
namespace {

using pst::Variant;

/// Blocks with nothing between them and no trees, from any offset of a store on.
struct BlockSeries {
    Variant variant = Variant::unicode;
    std::uint64_t start = 0;
    std::string bytes;
    std::set<std::string> blocks;

    void add(const std::string& data) {
        const pst::Geometry geometry = pst::geometry_of(variant);
        const std::uint64_t id = 4 * (blocks.size() + 1);
        const std::string crc = little_endian(pst::crc_of(as_bytes(data)), 4);
        std::string block = data;
        block.resize(geometry.block_length(data.size()) - geometry.trailer_size);
        block += little_endian(data.size(), 2) + little_endian(pst::signature_of(start + bytes.size(), id), 2);
        block += variant == Variant::ansi ? little_endian(id, 4) + crc : crc + little_endian(id, 8);
        if (variant == Variant::unicode_4k) block += little_endian(data.size() << 16, 8);
        bytes += block;
        blocks.insert(block);
    }

    /// Small blocks, and the largest that lie in three clusters of 4 KiB.
    BlockSeries& fill(unsigned seed, unsigned count = 60) {
        std::mt19937 random(seed);
        for (unsigned i = 0; i < count; ++i) add(noise(i % 4 == 3 ? 8100 : 20 + random() % 1500, random()));
        return *this;
    }
};

std::vector<outlook::CarvedStore> carve_all_of(const std::string& disk, unsigned threads = 1) {
    const MemorySource source(as_bytes(disk));
    StoreSpace space{.source = source, .open = RunSet({{0, disk.size()}}), .threads = threads};
    outlook::sight_pieces(as_bytes(disk), 0, {0, disk.size()},
                          [&](const outlook::Mark& mark) { space.sightings.push_back(mark.end - 1); });
    return outlook::carve_stores(space);
}

std::set<std::string> blocks_in(const outlook::CarvedStore& store, const std::string& disk) {
    std::set<std::string> blocks;
    for (const pst::Piece& block : store.remains.blocks)
        blocks.emplace(as_text(MemorySource(as_bytes(disk)).read_joined(block.runs)));
    return blocks;
}

TEST(StoreCrc, OfTwoPartsFollowsFromTheirOwn) {
    const std::string head = noise(700, 1), tail = noise(4096, 2);
    const std::uint32_t of_head = pst::crc_of(as_bytes(head)), of_tail = pst::crc_of(as_bytes(tail));
    const std::uint32_t whole = pst::crc_of(as_bytes(head + tail));
    EXPECT_EQ(outlook::shifted(of_head, 4096) ^ of_tail, whole);
    EXPECT_EQ(outlook::Shift(4096)(of_head) ^ of_tail, whole);
    EXPECT_EQ(outlook::shifted(whole ^ of_tail, -4096), of_head);
}

TEST(StoreCarving, FindsEveryBlockOfEachVariantInShuffledClustersAtAnyOffsetOfTheStore) {
    for (const Variant variant : pst::variants) {
        for (const std::uint64_t start : {0x5000ULL, 0x7FFF0000ULL, 0x1FFFF0000ULL}) {
            BlockSeries store{variant, start};
            const std::string disk = scattered({store.fill(1).bytes}, 4096);
            const auto carved = carve_all_of(disk);
            ASSERT_EQ(carved.size(), 1U) << name_of(variant) << " " << start;
            EXPECT_EQ(carved[0].remains.variant, variant);
            EXPECT_TRUE(blocks_in(carved[0], disk) == store.blocks) << name_of(variant) << " " << start;
        }
    }
}

TEST(StoreCarving, LearnsTheSizeAndPlaceOfClustersFromTheBreaks) {
    BlockSeries store;
    store.fill(2, 200);
    for (const std::size_t size : {4096, 32768}) {
        const std::string disk = noise(3 * sector_size) + scattered({store.bytes}, size);
        EXPECT_TRUE(blocks_in(carve_all_of(disk, 3).at(0), disk) == store.blocks) << size;
    }
}

TEST(StoreCarving, FindsBothUnknownPartsOfABlockThatFollowsNoTrailer) {
    BlockSeries store{.bytes = noise(640)};
    store.add(noise(8176, 2));
    store.add(noise(368, 3));
    const std::string disk = scattered({store.bytes}, 4096, 3);
    EXPECT_TRUE(blocks_in(carve_all_of(disk).at(0), disk) == store.blocks);
}

TEST(StoreCarving, JoinsALargeBlockThatLiesInThreeFragmentsOfSeveralClusters) {
    BlockSeries store{Variant::unicode_4k};
    for (const std::size_t size : {1000, 60'000, 1000}) store.add(noise(size, store.bytes.size()));
    const std::string disk = store.bytes.substr(20480, 24576) + noise(4096) + store.bytes.substr(0, 20480) +
                             noise(4096) + store.bytes.substr(45056);
    EXPECT_TRUE(blocks_in(carve_all_of(disk).at(0), disk) == store.blocks);
}

TEST(StoreCarving, NeverMixesTwoStoresWhoseBlocksHaveTheSameIdsAndOffsets) {
    BlockSeries first, second;
    for (unsigned i = 0; i < 60; ++i) {
        first.add(noise(i % 3 == 0 ? 8176 : 900, i + 1));
        second.add(noise(i % 3 == 0 ? 8176 : 900, i + 1000));
    }
    for (unsigned seed = 0; seed < 3; ++seed) {
        const std::string disk = scattered({first.bytes, second.bytes}, 4096, seed);
        std::size_t found = 0;
        for (const outlook::CarvedStore& store : carve_all_of(disk)) {
            const std::set<std::string> blocks = blocks_in(store, disk);
            EXPECT_TRUE(std::ranges::includes(first.blocks, blocks) || std::ranges::includes(second.blocks, blocks));
            found += blocks.size();
        }
        EXPECT_EQ(found, 120U);
    }
}

TEST(StoreCarving, DoesNotReplaceALostBlockWithAnotherStoresOfTheSameId) {
    PstFile file = pst_file({items::note("Plan")});
    const auto lost = file.messages.begin()->second.properties;
    const std::uint64_t id = FieldReader(as_bytes(file.bytes), ByteOrder::little).u64(lost.end() - 8);
    file.bytes.replace(lost.offset, lost.length, lost.length, '\0');
    BlockSeries other;
    while (other.blocks.size() < id / 4 + 1) other.add(noise(496, other.blocks.size() + 1));
    const std::string namesake = other.bytes.substr((id / 4 - 1) * 512, 512);
    // The last block has the id of one that survives, and so shows that there are two stores.
    const std::string rival = other.bytes.substr(id / 4 * 512);
    const std::string disk = file.bytes + noise(4096) + namesake + noise(4096) + rival;
    std::size_t holders = 0;
    for (const outlook::CarvedStore& store : carve_all_of(disk)) {
        if (!blocks_in(store, disk).contains(namesake)) continue;
        ++holders;
        EXPECT_TRUE(store.remains.pages.empty());
    }
    EXPECT_EQ(holders, 1U);
}

TEST(StoreCarving, GivesNoBlockWhoseMiddleIsOverwritten) {
    BlockSeries store;
    for (const std::size_t size : {496, 8176, 496}) store.add(noise(size, size + store.bytes.size()));
    std::string damaged = store.bytes;
    damaged[5000] ^= 1;
    const std::string disk = scattered({damaged}, 4096);
    const auto carved = carve_all_of(disk);
    ASSERT_EQ(carved.size(), 1U);
    EXPECT_TRUE(blocks_in(carved[0], disk) == std::set({store.bytes.substr(0, 512), store.bytes.substr(8704)}));
}

TEST(StoreCarving, LeavesAnAttachedStoreInsideItsBlock) {
    BlockSeries inner, outer;
    inner.add(noise(496));
    outer.add(noise(496, 2));
    outer.add(inner.bytes + noise(100));
    const auto carved = carve_all_of(outer.bytes);
    ASSERT_EQ(carved.size(), 1U);
    EXPECT_TRUE(blocks_in(carved[0], outer.bytes) == outer.blocks);
}

TEST(StoreCarving, SightsNothingInRandomBytesZerosOrTablesOfNumbers) {
    std::string disk = noise(mebibyte) + std::string(8192, '\0');
    for (unsigned i = 0; i < 40'000; ++i) disk += little_endian(i % 3 == 0 ? i % 500 : 0, 4);
    outlook::sight_pieces(as_bytes(disk), 0, {0, disk.size()}, [](const outlook::Mark& mark) { FAIL() << mark.end; });
}

TEST(StoreCarving, DeclaresBlocksThatOnlyTheirIdsPutTogetherAndJoinsThatMayBeChance) {
    const outlook::Assumptions assumptions({{512, 1}, {1024, 1, true}, {2048, 2}, {4096, 1, true, true}});
    const auto declared = [&](Runs runs) {
        StoreMessage message{.runs = std::move(runs)};
        assumptions.declare(message);
        std::string text = std::string(name_of(message.at_best)) + " " + message.properties["joined_blocks"];
        for (const Anomaly& anomaly : message.anomalies) text += " " + anomaly.code;
        return text;
    };
    EXPECT_EQ(declared({{0, 1024}}), "verified 1");
    EXPECT_EQ(declared({{0, 512}, {1536, 512}}), "complete  store-inferred");
    EXPECT_EQ(declared({{0, 512}, {4000, 96}}), "partial 1 doubtful-joins");
}

}  // namespace
}  // namespace mailcarve::test
