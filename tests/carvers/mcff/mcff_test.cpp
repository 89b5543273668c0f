#include <gtest/gtest.h>

#include <random>
#include <set>

#include "carvers/mcff/carver.hpp"
#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "tests/support/mcff_builder.hpp"

namespace mailcarve {
namespace {

using test::mcff_record;
using Texts = std::vector<std::string>;
using Places = std::set<std::pair<std::uint64_t, std::uint64_t>>;  // offset, record size

const MessageCarver& carver() {
    static const auto instance = make_mcff_carver();
    return *instance;
}

std::string id_of(std::size_t number) { return "note" + std::to_string(number) + "@example.org"; }

std::string message(std::size_t number, std::size_t lines = 3) {
    std::string text = "From: ada@example.org\r\nMessage-ID: <" + id_of(number) + ">\r\nSubject: Tides\r\n\r\n";
    for (std::size_t line = 0; line < lines; ++line) text += "High water, reading " + std::to_string(line) + ".\r\n";
    return text;
}

std::string noise(std::mt19937& random, std::size_t size) {
    std::string bytes(size, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random());
    return bytes;
}

Reading read(const std::string& stored, const Context& context = {}) {
    return carver().read(as_bytes(stored), context);
}

std::string text_of(const std::string& stored, const Context& context = {}) {
    return std::string(as_text(unframe(as_bytes(stored), read(stored, context).framing)));
}

Texts codes_of(const Reading& reading) {
    Texts codes;
    for (const Anomaly& anomaly : reading.anomalies) codes.push_back(anomaly.code);
    return codes;
}

Runs split(const std::string& file) { return carver().split_file(MemorySource(as_bytes(file))); }

Texts recovered(const std::string& file) {
    Texts texts;
    for (const Run& run : split(file)) texts.push_back(text_of(file.substr(run.offset, run.length)));
    return texts;
}

struct Probed {
    Places starts, ends;
};

/// Stands in for the search: every signature is a literal, spelt \xHH.
Probed probe(const std::string& bytes, const MessageCarver& with = carver()) {
    Sightings found;
    const auto signatures = with.signatures();
    for (std::size_t number = 0; number < signatures.size(); ++number) {
        const Signature& signature = signatures[number];
        std::string literal;
        for (std::size_t at = 0; at < signature.length; ++at) {
            literal += static_cast<char>(std::stoi(signature.pattern.substr(4 * at + 2, 2), nullptr, 16));
        }
        const std::string searched = signature.any_case ? lowered(bytes) : bytes;
        for (auto at = searched.find(literal); at != std::string::npos; at = searched.find(literal, at + 1)) {
            with.probe({as_bytes(bytes), 0, at, number}, found);
        }
    }
    Probed places;
    for (const MessageStart& start : found.starts) places.starts.emplace(start.offset, start.length);
    for (const MessageEnd& end : found.ends) places.ends.emplace(end.offset, end.length);
    return places;
}

class Mcff : public testing::TestWithParam<ByteOrder> {
protected:
    struct File {
        std::string bytes;
        Runs records;
        Texts messages;
    };

    static std::string record(std::size_t number, std::size_t lines = 3) {
        return mcff_record(id_of(number), message(number, lines), {.order = GetParam()});
    }

    File file_of(std::size_t count) {
        File file;
        for (std::size_t number = 0; number < count; ++number) {
            const std::size_t lines = 1 + random_() % 60;
            file.records.push_back({file.bytes.size(), record(number, lines).size()});
            file.bytes += record(number, lines);
            file.messages.push_back(message(number, lines));
        }
        return file;
    }

    void garble(std::string& bytes, std::size_t at, std::size_t size) { bytes.replace(at, size, noise(random_, size)); }

    std::mt19937 random_{2005};
};

INSTANTIATE_TEST_SUITE_P(BothByteOrders, Mcff, testing::Values(ByteOrder::little, ByteOrder::big),
                         [](const auto& test) { return test.param == ByteOrder::big ? "Big" : "Little"; });

TEST(McffLayout, ReadsARecordSpeltOutByHand) {
    using namespace std::string_literals;
    const std::string stored = "\0\0\0\0\0\0\0\0\0\0\0\x13\0\0\0\x0d\0\0\0\x09\x23\x08\x05\0\0\0\x01\x03"s +
                               "a@bTo: c\r\n\r\nHi\r\n" + "\0\0\0\0\0\0\0\0\0\0\0\x2c\xe5\x7b\xfc\x71"s;
    const Reading reading = read(stored);
    EXPECT_EQ(reading.framing, (Framing{31, 16}));
    EXPECT_TRUE(reading.checksum_matches);
    EXPECT_EQ(reading.deleted_in_client, true);
    EXPECT_EQ(codes_of(reading), Texts{});
    EXPECT_EQ(reading.properties, (Properties{{"byte_order", "big-endian"},
                                              {"flags", "1"},
                                              {"header_section_size", "9"},
                                              {"message_size", "13"},
                                              {"record_date", "2005-08-05"},
                                              {"record_id", "a@b"}}));
}

TEST_P(Mcff, SplitsASoundFileIntoVerifiedRecords) {
    const File file = file_of(5);
    EXPECT_EQ(split(file.bytes), file.records);
    EXPECT_EQ(recovered(file.bytes), file.messages);
    EXPECT_EQ(read(record(1)).at_best, Integrity::verified);
    EXPECT_EQ(read(record(1)).deleted_in_client, false);
}

TEST_P(Mcff, SkipsExtraHeaderBytes) {
    const std::string stored =
        mcff_record(id_of(1), message(1), {.order = GetParam(), .extra_header_bytes = std::string("\1\0\2\0", 4)});
    EXPECT_EQ(recovered(stored), Texts{message(1)});
    EXPECT_EQ(read(stored).at_best, Integrity::verified);
    EXPECT_EQ(probe(stored).starts, (Places{{0, stored.size()}}));
}

TEST_P(Mcff, VerifiesARecordDeletedWithoutANewChecksum) {
    std::string stored = record(1);
    stored[GetParam() == ByteOrder::big ? 26 : 23] = 1;
    const Reading reading = read(stored);
    EXPECT_EQ(reading.at_best, Integrity::verified);
    EXPECT_EQ(reading.deleted_in_client, true);
    EXPECT_EQ(codes_of(reading), Texts{"mcff-crc-predates-deletion"});
    EXPECT_EQ(carver().checksum_matches(as_bytes(stored)), true);
    stored[60] ^= 1;
    EXPECT_EQ(carver().checksum_matches(as_bytes(stored)), false);
    EXPECT_EQ(read(stored).anomalies.back().offset, 60U);
}

TEST_P(Mcff, LocatesAnyFlippedBitAndKeepsTheFraming) {
    const std::string sound = record(1, 1);
    const std::size_t deletion_bit = (GetParam() == ByteOrder::big ? 26 : 23) * 8;
    for (std::size_t bit = 0; bit < sound.size() * 8; ++bit) {
        if (bit == deletion_bit) continue;
        std::string stored = sound;
        stored[bit / 8] ^= static_cast<char>(1 << bit % 8);
        const Reading reading = read(stored);
        ASSERT_EQ(reading.at_best, Integrity::damaged) << bit;
        ASSERT_EQ(reading.framing, read(sound).framing) << bit;
        ASSERT_EQ(reading.anomalies.back().code, "mcff-flipped-bit") << bit;
        ASSERT_EQ(reading.anomalies.back().offset, bit / 8);
        ASSERT_NE(reading.anomalies.back().detail.find("bit " + std::to_string(bit % 8)), std::string::npos);
        ASSERT_EQ(split(stored + sound), (Runs{{0, sound.size()}, {sound.size(), sound.size()}})) << bit;
    }
}

TEST_P(Mcff, RecoversEveryMessageWhateverFramingIsGarbled) {
    for (int round = 0; round < 300; ++round) {
        File file = file_of(4);
        const mailcarve::Run hit = file.records[round % 4];
        const int kind = round / 4 % 5;
        if (kind == 0) garble(file.bytes, hit.offset + 12, 4);
        if (kind == 1 || kind == 3) garble(file.bytes, hit.offset, 28);
        if (kind >= 2) garble(file.bytes, hit.end() - 16, 16);
        if (kind == 4 && round % 4 < 3) garble(file.bytes, hit.end(), 28);
        ASSERT_EQ(split(file.bytes), file.records) << round;
        ASSERT_EQ(recovered(file.bytes), file.messages) << round;
        ASSERT_EQ(read(file.bytes.substr(hit.offset, hit.length)).at_best, Integrity::damaged) << round;
    }
}

TEST_P(Mcff, SaysNothingOfDeletionWhereTheHeaderIsGarbled) {
    std::string stored = record(1);
    stored.replace(0, 28, 28, '\x01');
    EXPECT_EQ(read(stored).deleted_in_client, std::nullopt);
    EXPECT_EQ(codes_of(read(stored)), (Texts{"mcff-header-garbled", "mcff-crc-mismatch"}));
}

TEST_P(Mcff, FindsTheTextByItsGrammarWithoutAMessageIdField) {
    for (const std::string id : {"", "a@example.org", "A@EXAMPLE.ORG", "a@host-1"}) {
        for (const std::string name : {"Received", "X-Tide-Table", "MIME-Version", "Organization", "subject"}) {
            const std::string text = name + ": 1\r\nTo: ada@example.org\r\n\r\nLow water at noon.\r\n";
            std::string stored = mcff_record(id, text, {.order = GetParam()});
            garble(stored, 0, 28);
            EXPECT_EQ(recovered(stored), Texts{text});
            EXPECT_EQ(codes_of(read(stored)).front(), "mcff-start-guessed");
        }
    }
}

TEST_P(Mcff, KeepsWhatIsLeftOfATruncatedRecord) {
    const std::string last = record(2);
    const std::size_t prefix = 28 + id_of(2).size();
    for (std::size_t size = prefix + 1; size < last.size(); ++size) {
        const std::string stored = last.substr(0, size);
        ASSERT_EQ(recovered(record(1) + stored), (Texts{message(1), message(2).substr(0, size - prefix)})) << size;
        ASSERT_EQ(read(stored).at_best, Integrity::partial);
        ASSERT_EQ(codes_of(read(stored)), Texts{"mcff-truncated"});
    }
}

TEST_P(Mcff, LeavesOutJunkAndZerosBetweenRecords) {
    for (int round = 0; round < 50; ++round) {
        std::string unframed = record(3, 40);
        garble(unframed, 0, 28);
        garble(unframed, unframed.size() - 16, 16);
        std::string file = noise(random_, 700) + record(1, 90) + std::string(600, '\0') + record(2, 90);
        file += noise(random_, 300) + unframed;
        file += noise(random_, 300) + record(4, 90) + "Dear diary: not mail.\r\nNor: is this, though it is text.\r\n";
        ASSERT_EQ(recovered(file), (Texts{message(1, 90), message(2, 90), message(3, 40), message(4, 90)})) << round;
    }
}

TEST_P(Mcff, LeavesOutJunkThatLongPassesForTextButKeepsALongLastLine) {
    std::string unframed = record(2, 40);
    unframed.replace(0, 28, 28, '\1').resize(unframed.size() - 16);
    const auto followed_by = [&](const std::string& text) {
        return recovered(record(1) + unframed + text + std::string(300, '\1') + record(3)).at(1);
    };
    std::string junk;
    while (junk.size() < 200) junk += "\xB0p\x9E~";
    EXPECT_EQ(followed_by(junk), message(2, 40));
    EXPECT_EQ(followed_by(std::string(200, 'a')), message(2, 40) + std::string(200, 'a'));
}

TEST_P(Mcff, KeepsARecordInOnePieceWhenBytesWereInsertedOrDropped) {
    for (const std::string& stored : {record(2, 9).insert(150, 70, 'x'), record(2, 9).erase(150, 70)}) {
        const Runs runs = split(record(1) + stored + record(3));
        ASSERT_EQ(runs.size(), 3U);
        EXPECT_EQ(runs[1], (mailcarve::Run{record(1).size(), stored.size()}));
        EXPECT_EQ(read(stored).at_best, Integrity::damaged);
    }
}

TEST_P(Mcff, RecoversEveryUntouchedMessageAfterAnyTruncationZeroedSectorOrBitFlip) {
    for (int round = 0; round < 900; ++round) {
        File file = file_of(6);
        const std::size_t at = random_() % file.bytes.size();
        mailcarve::Run harm{at, 1};
        if (round % 3 == 0) {
            harm = run_between(at, file.bytes.size());
            file.bytes.resize(at);
        } else if (round % 3 == 1) {
            harm = run_between(at / 512 * 512, std::min(at / 512 * 512 + 512, file.bytes.size()));
            file.bytes.replace(harm.offset, harm.length, harm.length, '\0');
        } else {
            file.bytes[at] ^= static_cast<char>(1 << random_() % 8);
        }
        const Texts texts = recovered(file.bytes);
        ASSERT_LE(texts.size(), file.messages.size()) << round;
        for (std::size_t number = 0; number < file.messages.size(); ++number) {
            const std::uint64_t end = file.records[number].end() - 16;
            if (harm.offset < end && harm.end() > end - file.messages[number].size()) continue;
            ASSERT_EQ(std::ranges::count(texts, file.messages[number]), 1) << round << ", message " << number;
        }
    }
}

TEST_P(Mcff, RefusesOtherFilesAndDisksThatHoldRecords) {
    const std::string zeros(20'000, '\0');
    EXPECT_EQ(split(""), Runs{});
    EXPECT_EQ(split(zeros), Runs{});
    EXPECT_EQ(split(noise(random_, 20'000)), Runs{});
    EXPECT_EQ(split("From ada@example.org Fri Aug  5 12:00:00 2005\r\n" + message(1) + zeros), Runs{});
    EXPECT_EQ(split(zeros + record(1) + zeros), Runs{});
    EXPECT_EQ(split(std::string(510, '\0') + "\x55\xAA" + file_of(9).bytes), Runs{});
}

TEST_P(Mcff, HonoursWhatTheEngineKnowsToBeMissing) {
    const std::string stored = record(1);
    const auto prefix = static_cast<std::uint32_t>(28 + id_of(1).size());
    EXPECT_EQ(read(stored.substr(80), {.has_start = false}).framing, (Framing{0, 16}));
    EXPECT_EQ(read(stored.substr(0, 120), {.has_end = false}).framing, (Framing{prefix, 0}));
    const Reading gapped = read(std::string(stored).erase(100, 20), {.has_gap = true});
    EXPECT_EQ(gapped.framing, (Framing{prefix, 16}));
    EXPECT_EQ(gapped.at_best, Integrity::partial);
    EXPECT_EQ(codes_of(gapped), Texts{});
}

TEST_P(Mcff, ProbesEachEndOnItsOwn) {
    const std::string first = record(1), second = record(2);
    const std::uint64_t size = first.size();
    const std::string before = noise(random_, 100);
    const Probed both = probe(before + first + second + noise(random_, 100));
    EXPECT_EQ(both.starts, (Places{{100, size}, {100 + size, size}}));
    EXPECT_EQ(both.ends, (Places{{100 + size, size}, {100 + 2 * size, size}}));
    for (std::size_t kept = 28; kept < 60; ++kept) {
        const Probed cut = probe(first.substr(100) + second.substr(0, kept) + noise(random_, 100));
        EXPECT_EQ(cut.starts, (Places{{size - 100, size}})) << kept;
        EXPECT_TRUE(cut.ends.contains({size - 100, size})) << kept;
    }
    const Probed padded_text = probe(message(1) + std::string(600, '\0') + message(2));
    EXPECT_EQ(padded_text.starts, Places{});
    EXPECT_EQ(padded_text.ends, Places{});
}

TEST_P(Mcff, NeverTakesAFooterForAHeaderWithExtraBytes) {
    std::string first = record(1);
    first.replace(0, 28, 28, '\xFF');
    first.replace(first.size() - 4, 4, "\1\1\1\1");
    for (std::size_t padding = 1; padding < first.size(); ++padding) {
        const std::string text = "X-Pad: " + std::string(padding, '.') + "\r\n" + message(2);
        const std::string second = mcff_record(id_of(2), text, {.order = GetParam()});
        ASSERT_EQ(split(first + second), (Runs{{0, first.size()}, {first.size(), second.size()}})) << padding;
        ASSERT_EQ(probe(first + second).starts, (Places{{first.size(), second.size()}})) << padding;
    }
}

TEST_P(Mcff, KnowsAStartThatIsCutInTwo) {
    const std::string stored = record(1);
    const MessageStart start = carver().start_at(as_bytes(stored)).value_or(MessageStart{});
    EXPECT_EQ(start.length, stored.size());
    EXPECT_EQ(start.prefix, 28 + id_of(1).size());
    for (std::size_t size = 1; size <= start.prefix + 4; ++size) {
        const std::string fragment = stored.substr(0, size);
        EXPECT_TRUE(carver().could_start(as_bytes(fragment), start.style)) << size;
        EXPECT_FALSE(carver().start_at(as_bytes(fragment + std::string(99, '\1')))) << size;
    }
    EXPECT_FALSE(carver().could_start(as_bytes(stored.substr(0, 20)), 1 - start.style));
    EXPECT_FALSE(carver().could_start(Buffer(12), start.style));
    EXPECT_FALSE(carver().could_start(as_bytes("text"), start.style));
}

TEST_P(Mcff, TakesOtherMagics) {
    const auto custom = make_mcff_carver(Buffer(8, 'H'), Buffer(8, 0xF0));
    const std::string stored =
        mcff_record(id_of(1), message(1),
                    {.order = GetParam(), .header_magic = std::string(8, 'H'), .footer_magic = std::string(8, '\xF0')});
    EXPECT_EQ(probe(stored, *custom).starts, (Places{{0, stored.size()}}));
    EXPECT_EQ(custom->split_file(MemorySource(as_bytes(stored))), (Runs{{0, stored.size()}}));
    EXPECT_EQ(custom->read(as_bytes(stored), {}).at_best, Integrity::verified);
    EXPECT_EQ(probe(stored).starts, Places{});
    EXPECT_THROW(make_mcff_carver(Buffer(7)), Error);
}

TEST_P(Mcff, ReadsLittleMoreThanTheFileWhateverItsHeadersClaim) {
    struct CountingSource : ByteSource {
        std::string bytes;
        mutable std::uint64_t bytes_read = 0;

        std::uint64_t size() const override { return bytes.size(); }
        void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
            bytes_read += out.size();
            MemorySource(as_bytes(bytes)).read_into(offset, out);
        }
    } file;
    const std::string boastful = record(1, 40'000).substr(0, 1000);
    for (int copy = 0; copy < 2000; ++copy) file.bytes += boastful;
    EXPECT_EQ(carver().split_file(file).size(), 2000U);
    EXPECT_LT(file.bytes_read, 20 * file.size());
}

TEST_P(Mcff, KeepsRunsAndFramingInBoundsOnWreckedFiles) {
    for (int round = 0; round < 500; ++round) {
        File file = file_of(5);
        for (int blow = 0; blow < 8; ++blow) {
            const std::size_t start = file.records[random_() % 5].offset;
            const std::size_t near = start + random_() % 90;
            const std::size_t at = std::min(near - std::min<std::size_t>(near, 30), file.bytes.size());
            const std::size_t size = random_() % 30;
            file.bytes.replace(at, round % 2 ? size : random_() % 30,
                               blow % 2 ? noise(random_, size) : std::string(size, 0));
        }
        std::uint64_t done = 0;
        for (const mailcarve::Run& run : split(file.bytes)) {
            ASSERT_GE(run.offset, done) << round;
            ASSERT_LE(done = run.end(), file.bytes.size()) << round;
            const Framing framing = read(file.bytes.substr(run.offset, run.length)).framing;
            ASSERT_LE(framing.prefix + framing.suffix, run.length) << round;
        }
    }
}

}  // namespace
}  // namespace mailcarve
