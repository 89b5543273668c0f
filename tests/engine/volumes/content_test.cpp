#include <csignal>

#include "engine/base/error.hpp"
#include "engine/isolation/child_process.hpp"
#include "engine/layers/files/lznt1.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/volumes/file_content.hpp"
#include "engine/volumes/filesystems/names.hpp"
#include "engine/volumes/volume_map.hpp"
#include "engine/volumes/volume_wire.hpp"
#include "tests/support/workshop.hpp"

namespace mailcarve::test {
namespace {

using namespace std::string_literals;

/// "abc", then 9 bytes from 3 back.
const std::string packed_abc = "\x05\xB0\x08"s + "abc" + "\x06\x20";

std::optional<std::string> unpack(const std::string& packed, std::size_t length) {
    Buffer out(length, 0xFF);
    if (!decompress_lznt1(as_bytes(packed), out)) return std::nullopt;
    return std::string(as_text(out));
}

TEST(Lznt1, AReferenceMayOverlapWhatItWrites) { EXPECT_EQ(unpack(packed_abc, 14), "abcabcabcabc\0\0"s); }

TEST(Lznt1, TheDistanceGainsABitAfterSixteenBytes) {
    EXPECT_EQ(unpack("\x15\xB0\0abcdefgh\0ijklmnop\x02q\x00\x80"s, 20), "abcdefghijklmnopqabc");
}

TEST(Lznt1, EachChunkStartsAtAMultipleOf4096) {
    EXPECT_EQ(unpack(packed_abc + "\x01\x30xy", 4098), "abcabcabcabc" + std::string(4084, 0) + "xy");
}

TEST(Lznt1, AReferenceBeforeTheStartOrACutChunkIsDamage) {
    EXPECT_EQ(unpack("\x03\xB0\x02x\x00\x10"s, 16), std::nullopt);
    EXPECT_EQ(unpack(packed_abc.substr(0, 6), 16), std::nullopt);
}

TEST(FileContents, AHoleReadsAsZerosAndIsSpeltOut) {
    const MemorySource disk(as_bytes("0123456789"));
    const FileEntry file{.info = {.size = 7}, .extents = {{0, {7, 3}}, {5, {1, 2}}}};
    const FileContent content(disk, file);
    EXPECT_EQ(all_of(content), "789\0\0"s + "12");
    EXPECT_TRUE(content.locate({1, 2}).pieces.empty());
    const StoredAt stored = content.locate({1, 5});
    EXPECT_EQ(stored.runs, (Runs{{8, 2}, {1, 1}}));
    EXPECT_EQ(describe_pieces(stored.pieces), "insert 2 zero bytes at offset 2 (the file has no stored bytes there)");
    EXPECT_FALSE(stored.intact);
}

TEST(FileContents, ACompressedPartIsLocatedPieceByPiece) {
    std::string bytes = std::string(16, 'r') + packed_abc;
    const MemorySource disk(as_bytes(bytes));
    const FileEntry file{.info = {.size = 28}, .extents = {{0, {0, 24}}}, .compression_unit = 16};
    const FileContent content(disk, file);
    EXPECT_EQ(all_of(content), std::string(16, 'r') + "abcabcabcabc");
    EXPECT_EQ(content.locate({2, 4}).runs, (Runs{{2, 4}}));
    const StoredAt stored = content.locate({14, 6});
    EXPECT_EQ(stored.runs, (Runs{{14, 10}}));
    EXPECT_EQ(describe_pieces(stored.pieces),
              "NTFS compression (LZNT1, each chunk padded with zeros to 4096 bytes): copy 2 bytes, then decompress 8 "
              "bytes and take 4 from offset 0");
    EXPECT_TRUE(stored.intact);
    bytes.back() = '\xF0';
    EXPECT_FALSE(FileContent(disk, file).locate({14, 6}).intact);
}

TEST(FileContents, OnlyTheChunksThatHoldAPartAreNamed) {
    const std::string bytes = packed_abc + "\x01\x30xy" + packed_abc + std::string(20, 0);
    const MemorySource disk(as_bytes(bytes));
    const FileEntry file{.info = {.size = 16384}, .extents = {{0, {0, 40}}}, .compression_unit = 16384};
    const FileContent content(disk, file);
    EXPECT_EQ(content.locate({0, 4096}).runs, (Runs{{0, 8}}));
    EXPECT_EQ(content.locate({4096, 1}).runs, (Runs{{8, 4}}));
    const StoredAt stored = content.locate({4097, 4096});
    EXPECT_EQ(stored.runs, (Runs{{8, 12}}));
    EXPECT_EQ(stored.pieces, (std::vector<StoredPiece>{{StoredPiece::Kind::lznt1, 12, 1, 4096}}));
}

TEST(FileContents, ThePiecesOfAnyPartGiveItsBytesAgain) {
    const std::string damaged = packed_abc + "\x03\xB0\x02x\x00\x10"s + packed_abc;
    const std::string bytes = noise(16384) + packed_abc + "\x01\x30xy" + packed_abc + damaged;
    const MemorySource disk(as_bytes(bytes));
    const FileEntry file{.info = {.size = 65000},
                         .extents = {{0, {16384, 20}}, {16384, {0, 16384}}, {49152, {16404, damaged.size()}}},
                         .compression_unit = 16384};
    const FileContent content(disk, file);
    std::mt19937 random(1);
    for (int round = 0; round < 200; ++round) {
        const mailcarve::Run part{random() % 16 * 4096 + random() % 8, random() % (round % 2 == 0 ? 9 : 40000)};
        const StoredAt stored = content.locate(part);
        EXPECT_TRUE(decode_pieces(disk.read_joined(stored.runs), stored.pieces) == content.read(part)) << round;
    }
}

TEST(StoredPieces, ThatDoNotFitTheirBytesGiveNothing) {
    using enum StoredPiece::Kind;
    for (const StoredPiece piece :
         {StoredPiece{plain, 5, 0, 5}, StoredPiece{plain, 3, 0, 3}, StoredPiece{plain, 4, 1, 4},
          StoredPiece{hole, 4, 0, 4}, StoredPiece{lznt1, 4, UINT64_MAX, 2}}) {
        EXPECT_EQ(decode_pieces(as_bytes("abcd"), {&piece, 1}), std::nullopt);
    }
}

TEST(VolumeMaps, DeletedFilesShareFreeClustersAndLoseReusedOnes) {
    VolumeBuilder builder({0, 8192}, "ntfs", 512, 0);
    builder.add_free({0, 8192});
    builder.add_file({.info = {"/live", 1, 600}, .extents = {{0, {1024, 1024}}}}, 100);
    builder.add_file({.info = {"/b", 2, 2000, true}, .extents = {{0, {512, 2048}}}});
    builder.add_file({.info = {"/a", 3, 10, true}, .extents = {{0, {512, 512}}}});
    builder.add_file({.info = {"/c", 4, 2048, true}, .extents = {{0, {1536, 1536}}}, .compression_unit = 1024});
    const Volume volume = builder.finish().volume;
    EXPECT_EQ(volume.files[0].extents, (std::vector<Extent>{{0, {512, 10}}}));
    EXPECT_EQ(volume.files[1].extents, (std::vector<Extent>{{0, {512, 512}}, {1536, {2048, 464}}}));
    EXPECT_EQ(volume.files[2].extents, (std::vector<Extent>{{1024, {2560, 512}}}));
    EXPECT_EQ(volume.files[3].extents, (std::vector<Extent>{{0, {1024, 100}}}));
    EXPECT_EQ(volume.slack.runs(), (Runs{{1124, 924}}));
}

TEST(FileNames, AreValidUtf8AndCannotPoseAsPaths) {
    EXPECT_EQ(from_utf16le(as_bytes("\xE9\0\x3D\xD8\x00\xDE\x3D\xD8x\0"s)), "é\U0001F600\uFFFDx");
    EXPECT_EQ(child_path("/a", "../b"), "/a/.._b");
    EXPECT_EQ(child_path("", ".."), "/_..");
}

TEST(Isolation, AJobReadsThroughItsParentAndReturnsItsOutput) {
    const std::string bytes = noise(2 * mebibyte + 3);
    const auto result = run_isolated(MemorySource(as_bytes(bytes)), [](const ByteSource& source) {
        return source.read({1, source.size() - 1});
    });
    EXPECT_EQ(result.failure, std::nullopt);
    EXPECT_TRUE(as_text(result.output) == bytes.substr(1));
}

TEST(Isolation, AnErrorACrashAndALoopAreAllResults) {
    const MemorySource source(as_bytes("bytes"));
    const auto fail = [](const ByteSource&) -> Buffer { throw Error("why"); };
    const auto crash = [](const ByteSource&) { return Buffer(std::raise(SIGABRT)); };
    const auto loop = [](const ByteSource& disk) -> Buffer {
        for (;;) disk.read({0, 5});
    };
    EXPECT_EQ(run_isolated(source, fail).failure, "why");
    EXPECT_EQ(run_isolated(source, crash).failure, "its reader crashed");
    EXPECT_EQ(run_isolated(source, loop, {.patience_ms = 50}).failure, "its reader made no progress");
}

TEST(Isolation, AnAnswerWithAnImpossibleFlagOrClusterSizeIsRefused) {
    const std::vector<VolumeInfo> partitions{{{512, 1024}, "", std::nullopt, Geometry{1, 0}}};
    const Buffer sound = encode(partitions);
    EXPECT_EQ(decode_partitions(sound), partitions);
    constexpr std::size_t has_file_system = 32, has_geometry = 33, cluster_size = 34;
    for (const auto& [at, value] : {std::pair{has_file_system, 60}, {has_geometry, 2}, {cluster_size, 0}}) {
        Buffer broken = sound;
        broken.at(at) = value;
        EXPECT_THROW(decode_partitions(broken), Error) << at;
    }
}

TEST(Isolation, AJobCannotTakeMoreMemoryThanItIsGiven) {
    if (MAILCARVE_SANITIZED) GTEST_SKIP() << "a sanitizer reports a failed allocation as a fault";
    const auto hoard = [](const ByteSource&) {
        Buffer buffer;
        buffer.reserve(1024 * mebibyte);
        return buffer;
    };
    EXPECT_NE(run_isolated(MemorySource({}), hoard, {.memory = 64 * mebibyte}).failure, std::nullopt);
}

}  // namespace
}  // namespace mailcarve::test
