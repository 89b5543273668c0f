#include "engine/scan/pass.hpp"

#include <gtest/gtest.h>

#include "carvers/all.hpp"
#include "engine/scan/text_shape.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

using Offsets = std::vector<std::uint64_t>;

/// Zeros, with one stored message at each offset.
class SparseDisk final : public ByteSource {
public:
    explicit SparseDisk(Offsets offsets) : offsets_(std::move(offsets)) {}

    std::uint64_t size() const override { return offsets_.back() + mail_.size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        std::ranges::fill(out, 0);
        for (const std::uint64_t at : offsets_) {
            const Run shared = intersection({at, mail_.size()}, {offset, out.size()});
            if (shared.length > 0) std::copy_n(&mail_[shared.offset - at], shared.length, &out[shared.offset - offset]);
        }
    }

private:
    Offsets offsets_;
    std::string mail_ = mbox_of({letter(1)});
};

struct Pass {
    Pass(const ByteSource& disk, Run wanted, unsigned threads, std::vector<std::string> hashes = {}) {
        const CarverSet carvers = all_carvers();
        const auto take = [&](Run, const Sightings& found) {
            for (const MessageStart& start : found.starts) {
                if (start.certainty == Certainty::framed) starts.push_back(start.offset);
            }
        };
        digests = run_pass(disk, RunSet({wanted}), SignatureSearch(carvers), {threads, std::move(hashes), take});
    }

    Offsets starts;
    Digests digests;
};

TEST(ThePass, FindsASeparatorOnceWhereverAChunkEdgeCutsIt) {
    Offsets offsets;
    for (const unsigned before : {0, 1, 2, 3, 4, 5, 6, 45, 46, 60}) {
        offsets.push_back((offsets.size() + 1) * 2 * mebibyte - before);
    }
    const SparseDisk disk(offsets);
    for (const unsigned threads : {1, 4}) {
        const Pass pass(disk, {0, disk.size()}, threads, {"sha256"});
        EXPECT_EQ(pass.starts, offsets);
        EXPECT_EQ(pass.digests.at("sha256"), sha256(disk.read({0, disk.size()})));
    }
}

TEST(ThePass, FindsASeparatorOnceWhereverAPieceEdgeCutsItWithOrWithoutAHash) {
    Offsets offsets;
    for (const std::uint64_t before : {0, 1, 4, 46, 4095, 4096, 4097, 4100, 4142, 8192, 8195}) {
        offsets.push_back((offsets.size() + 1) * 128 * kibibyte - before);
    }
    const SparseDisk disk(offsets);
    EXPECT_EQ(Pass(disk, {0, disk.size()}, 1).starts, offsets);
    EXPECT_EQ(Pass(disk, {0, disk.size()}, 1, {"md5"}).starts, offsets);
}

TEST(ThePass, CountsPastFourGibibytes) {
    const Offsets offsets = {4096 * mebibyte - 2, 4099 * mebibyte + 1};
    EXPECT_EQ(Pass(SparseDisk(offsets), {4095 * mebibyte, 5 * mebibyte}, 2).starts, offsets);
}

TEST(TextShapes, TextEndsAtZerosOrNoiseButNotAtAStrayByte) {
    const std::string text = letter(1, "a \1 b\n" + std::string(200, 'c') + "\n");
    EXPECT_EQ(text_length(text, 0), text.size());
    EXPECT_EQ(text_length(text + std::string(600, '\0'), 0), text.size());
    EXPECT_EQ(text_length(text + '\2' + seeded_noise(600, 1), 0), text.size());
}

TEST(TextShapes, HeadersEndAtTheBlankLine) {
    const HeaderShape shape = header_shape("To: bob\r\n more\r\nX-Odd: 1\r\n\r\nFrom: ann@example.org\r\n");
    EXPECT_EQ(shape.fields, 2);
    EXPECT_EQ(shape.mail_fields, field_to);
    EXPECT_FALSE(shape.has_address);
}

}  // namespace
}  // namespace mailcarve::test
