#include "engine/proofs/file_prover.hpp"

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "engine/base/hash.hpp"
#include "engine/proofs/file_checks.hpp"
#include "tests/support/file_builder.hpp"

namespace mailcarve::test {
namespace {

using namespace std::string_literals;
using Checks = std::vector<FileCheck>;

std::unique_ptr<FileProver> prover_fed(std::string_view file, std::size_t piece = 1 << 30) {
    std::unique_ptr<FileProver> prover = prover_for(as_bytes(file));
    for (std::size_t at = 0; at < file.size(); at += piece) {
        prover = prover->copy();
        prover->feed(as_bytes(file.substr(at, piece)));
    }
    return prover;
}

bool contradicts(std::string_view file) { return prover_fed(file)->standing().is_contradicted; }
bool finishes(std::string_view file) { return prover_fed(file)->standing().is_finished; }

std::string with_bit_flipped(std::string file, std::size_t at) {
    file[at] ^= 1;
    return file;
}

std::string flate_of(unsigned seed) { return packed_by(libdeflate_zlib_compress, packable_text(2000, seed)); }

TEST(FileProver, SoundFilesFinishAtTheirLastByteWhateverThePieces) {
    for (const std::string& file : sample_files()) {
        SCOPED_TRACE(testing::PrintToString(file.substr(0, 30)));
        for (const std::size_t piece : {1, 100'000}) {
            const auto prover = prover_fed(file, piece);
            EXPECT_TRUE(prover->standing().is_finished);
            EXPECT_FALSE(prover->standing().is_abandoned);
            EXPECT_EQ(prover->standing().confirmed, file.size());
            EXPECT_EQ(prover->checks(), prover_fed(file)->checks());
        }
        EXPECT_FALSE(finishes(file.substr(0, file.size() - 1)));
        EXPECT_FALSE(contradicts(file.substr(0, file.size() - 1)));
        EXPECT_TRUE(finishes(file + seeded_noise(100, 2)));
    }
}

TEST(FileProver, ALargeFileGetsTheSameChecksAllAtOnceAsByClusters) {
    const std::string text = packable_text(100'000, 1) + seeded_noise(80'000, 1);
    const std::string flate = pdf_stream("FlateDecode", packed_by(libdeflate_zlib_compress, text));
    for (const std::string& sound : {zip_file({text, text}), packed_by(libdeflate_gzip_compress, text),
                                     pdf_file({flate, flate}), png_file(400, 8192, 1)}) {
        for (const std::string& file : {sound, sound.substr(0, sound.size() - 3000)}) {
            const std::optional<FileChecks> whole = checks_of(as_bytes(file), sha256(as_bytes(file)));
            EXPECT_EQ(whole.value_or(FileChecks{}).checks, prover_fed(file, 3000)->checks());
        }
        const std::string damaged = with_bit_flipped(sound, sound.size() - 3000);
        const Checks checks = checks_of(as_bytes(damaged), sha256(as_bytes(damaged))).value_or(FileChecks{}).checks;
        ASSERT_FALSE(checks.empty());
        EXPECT_FALSE(checks.back().holds);
        EXPECT_TRUE(checks.back().range.contains(sound.size() - 3000));
    }
}

TEST(FileProver, ThereIsNoneForOtherFilesOrForKindsThatAreOff) {
    EXPECT_EQ(prover_for(as_bytes("Dear reader")), nullptr);
    for (const std::string& file : sample_files())
        EXPECT_EQ(prover_for(as_bytes(file), {std::string(prover_fed(file)->kind())}), nullptr);
}

TEST(FileProver, AWrongContinuationLeavesTheOriginalAsItWas) {
    for (const std::string& file : {png_file(200, 1 << 20, 1), zip_file({packable_text(5000, 1)}),
                                    pdf_file({pdf_stream("FlateDecode", flate_of(1))})}) {
        const auto prover = prover_fed(file.substr(0, 700));
        const auto wrong = prover->copy();
        wrong->feed(as_bytes(seeded_noise(3000, 5)));
        EXPECT_TRUE(wrong->standing().is_contradicted) << prover->kind();
        EXPECT_LE(wrong->standing().confirmed, 700U);
        prover->feed(as_bytes(file).subspan(700));
        EXPECT_TRUE(prover->standing().is_finished);
    }
}

TEST(FileProver, AZipSaysWhichMemberFailed) {
    const std::string file = zip_file({std::string(100, 'a'), std::string(200, 'b')}, {.is_deflated = false});
    EXPECT_EQ(prover_fed(file)->checks(), (Checks{{true, {0, file.size()}}}));
    EXPECT_EQ(prover_fed(with_bit_flipped(file, 200))->checks(), (Checks{{true, {0, 131}}, {false, {131, 231}}}));
}

TEST(FileProver, AZipsDirectoryMustAgreeWithItsMembers) {
    const std::string file = zip_file({"one", "two"});
    const std::size_t entry = file.rfind("PK\1\2"), end = file.rfind("PK\5\6");
    for (const std::size_t at : {entry + 16, entry + 20, entry + 42, end + 10, end + 16})
        EXPECT_TRUE(contradicts(with_bit_flipped(file, at))) << at;
}

TEST(FileProver, ManyMembersAreAllRemembered) { EXPECT_TRUE(finishes(zip_file({1100, "a"}, {.is_deflated = false}))); }

TEST(FileProver, AnEncryptedMemberIsNotSaidToHold) {
    const std::string file = zip_file({std::string(100, 'a')}, {.is_deflated = false, .is_encrypted = true});
    EXPECT_EQ(prover_fed(file)->checks(), (Checks{{true, run_between(131, file.size())}}));
}

TEST(FileProver, DeflateIsConfirmedToTheStartOfEachStoredBlock) {
    const std::string start = "\x1f\x8b\x08\0\0\0\0\0\0\3"s + "\0\3\0\xfc\xff"s + "abc";
    EXPECT_EQ(prover_fed(start)->standing().confirmed, 10U);
    EXPECT_EQ(prover_fed(start + "\0\3\0\xfc\xff"s)->standing().confirmed, 18U);
    EXPECT_TRUE(contradicts(start + "\0\3\0\xfc\xfe"s));
}

TEST(FileProver, AWrongChecksumContradicts) {
    const std::string gzip = packed_by(libdeflate_gzip_compress, "text"), png = png_file(5, 1000, 1);
    EXPECT_EQ(prover_fed(with_bit_flipped(gzip, gzip.size() - 8))->checks(), (Checks{{false, {0, gzip.size() - 4}}}));
    EXPECT_EQ(prover_fed(with_bit_flipped(png, png.size() - 13))->checks(),
              (Checks{{true, {0, 33}}, {false, run_between(33, png.size() - 12)}}));
    const std::string flate = with_bit_flipped(flate_of(1), flate_of(1).size() - 1);
    for (const bool states_length : {false, true})
        EXPECT_TRUE(contradicts(pdf_file({pdf_stream("FlateDecode", flate, states_length)})));
}

TEST(FileProver, ABombIsAbandoned) {
    const std::string member = packed_by(libdeflate_gzip_compress, std::string(4 * mebibyte, '\0'));
    const auto prover = prover_fed(member);
    for (int count = 1; count < 40; ++count) prover->feed(as_bytes(member));
    EXPECT_TRUE(prover->standing().is_abandoned);
    EXPECT_TRUE(prover->standing().is_finished);
}

TEST(FileProver, AJpegMustHaveExactlyItsBlocksAndItsRestartsInOrder) {
    EXPECT_TRUE(finishes(sequential_jpeg(20, 0, std::string(20, '\0'))));
    EXPECT_TRUE(contradicts(sequential_jpeg(20, 0, std::string(19, '\0'))));
    EXPECT_TRUE(contradicts(sequential_jpeg(20, 0, std::string(29, '\0'))));
    EXPECT_TRUE(contradicts(sequential_jpeg(3, 2, "\0\0\xff\xd1\0"s)));
    EXPECT_TRUE(contradicts(sequential_jpeg(3, 2, "\0\xff\xd0\0\0"s)));
    EXPECT_TRUE(contradicts(jpeg_file(4, 0, {"\0\0\0\0"s}, true)));
    const std::string file = sequential_jpeg(3, 2, "\0\0\xff\xd0\0"s);
    EXPECT_EQ(prover_fed(file.substr(0, file.size() - 2))->standing().confirmed, file.size() - 3);
}

TEST(FileProver, AJpegsCoefficientsMustFitABlockOfPixels) {
    EXPECT_TRUE(finishes(sequential_jpeg(1, 0, "\x88\x00"s)));             // DC of 128 times 8
    EXPECT_TRUE(contradicts(sequential_jpeg(1, 0, "\x8c\x00"s)));          // DC of 192 times 8
    EXPECT_TRUE(finishes(sequential_jpeg(1, 0, "\x08\x80\x0f"s)));         // one AC of 128 times 8
    EXPECT_TRUE(contradicts(sequential_jpeg(1, 0, "\x08\x80\x88\x00"s)));  // two of them
    EXPECT_TRUE(contradicts(sequential_jpeg(1, 0, "\x0b\xbb\xb0"s)));      // 64 zeros
}

TEST(FileProver, APdfsOffsetsAndLengthsMustBeRight) {
    std::string file = pdf_file({"(first)", "(second)"});
    EXPECT_TRUE(contradicts(file.insert(file.find("first"), "longer")));
    file = pdf_file({pdf_stream("Other", std::string(100, 'a'))});
    EXPECT_TRUE(contradicts(file.replace(file.find("100"), 3, "010")));
}

TEST(FileProver, AnEncryptedPdfFinishesWithNothingSaidToHold) {
    const auto prover = prover_fed(pdf_file({pdf_stream("FlateDecode", "\x78\x9c\xff" + seeded_noise(500, 1)),
                                             pdf_stream("DCTDecode", seeded_noise(500, 2), false)}));
    EXPECT_TRUE(prover->standing().is_finished);
    EXPECT_EQ(prover->checks(), Checks{});
}

TEST(FileProver, APdfStreamMayLackItsSum) {
    const std::string flate = flate_of(1).substr(0, flate_of(1).size() - 4);
    for (const bool states_length : {false, true})
        EXPECT_TRUE(finishes(pdf_file({pdf_stream("FlateDecode", flate, states_length)})));
}

TEST(FileProver, ALinearisedPdfIsHeldToTheOffsetsThatPointAhead) {
    const auto start = [](std::size_t offset) {
        return fmt::format(
            "%PDF-1.4\n9 0 obj<</Linearized 1>>endobj\nxref\n1 1\n{:010} 00000 n \n"
            "trailer<<>>\nstartxref\n0\n%%EOF\n",
            offset);
    };
    const std::size_t first = start(0).size();
    EXPECT_FALSE(finishes(start(first)));
    EXPECT_TRUE(finishes(pdf_file({"(page)"}, start(first))));
    EXPECT_TRUE(contradicts(pdf_file({"(page)"}, start(first + 9))));
}

TEST(FileProver, NothingIsConfirmedPastAPdfStreamUntilItsLengthIsKnown) {
    const auto confirmed = [](const std::string& length) {
        const std::string file =
            pdf_file({pdf_stream("Other", "abcdef", false), length, pdf_stream("FlateDecode", flate_of(1))});
        return std::pair(prover_fed(file.substr(0, file.find("xref")))->standing().confirmed,
                         file.rfind("\nendstream"));
    };
    EXPECT_EQ(confirmed("6").first, confirmed("6").second);
    EXPECT_EQ(confirmed("9").first, 0U);
}

}  // namespace
}  // namespace mailcarve::test
