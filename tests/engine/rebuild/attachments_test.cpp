#include <gtest/gtest.h>

#include "engine/rebuild/attachments/base64_lines.hpp"
#include "tests/engine/rebuild/todays_mail.hpp"

namespace mailcarve::test::scatter {
namespace {

std::string packed_table(unsigned seed) {
    std::mt19937 random(seed);
    std::string table;
    for (int row = 0; row < 20'000; ++row) table += fmt::format("{}\n", random());
    return gzipped(table);
}

/// With no signature, so that only the file and its lines can tell where it goes on.
std::string carrying(unsigned number, const std::string& file) {
    const std::string body = fmt::format(
        "--part{0}\n\nSee the file.\n--part{0}\nContent-Type: application/octet-stream\n"
        "Content-Transfer-Encoding: base64\n\n{1}\n--part{0}--\n",
        number, folded(in_base64(file), 76, "\n"));
    const std::string type = fmt::format("Content-Type: multipart/mixed; boundary=\"part{}\"\n", number);
    return separator(number) + letter(static_cast<int>(number), body, type) + "\n";
}

Mailbox with_file(const std::string& file) {
    Mailbox box;
    box.add(carrying(0, file));
    for (unsigned i = 1; i < 4; ++i) box.add(separator(i) + letter(static_cast<int>(i), prose(i, 300)) + "\n");
    return box;
}

/// Pieces of eight clusters, the last first.
std::vector<std::uint64_t> backwards(const Mailbox& box) {
    std::vector<std::uint64_t> places = in_order(box);
    for (std::size_t i = 0; i < places.size(); ++i) places[i] = 1 + (places.size() / 8 - i / 8) * 10 + i % 8;
    return places;
}

Rebuilt first_message(Disk& disk, const Mailbox& box) {
    return starting_at(disk.rebuilt(), disk.where(box.messages[0]).front().offset);
}

TEST(Base64Lines, DecodeTheSameWhereverABlockEnds) {
    const std::string file = seeded_noise(171, 1), text = folded(in_base64(file), 76, "\r\n");
    for (std::size_t cut = 0; cut <= text.size(); ++cut) {
        Base64Lines lines({76, 0, "\r\n"});
        Buffer decoded;
        ASSERT_TRUE(lines.feed(text.substr(0, cut), &decoded).fits);
        ASSERT_TRUE(lines.feed(text.substr(cut), &decoded).fits);
        ASSERT_EQ(as_text(decoded), file) << cut;
    }
}

TEST(Base64Lines, TakeNoOtherCharacterInAnyColumn) {
    for (std::size_t column = 1; column < 72; ++column) {
        for (std::size_t byte = 0; byte < 256; ++byte) {
            std::string line(76, 'A');
            line[column] = static_cast<char>(byte);
            const Base64Lines::Step step = Base64Lines({76, 0, "\n"}).feed(line, nullptr);
            ASSERT_EQ(step.fits && !step.after_end, base64_values.at(byte) != not_base64) << column << " " << byte;
        }
    }
}

TEST(Attachments, AFilesOwnChecksJoinItsPiecesInAnyOrder) {
    const Mailbox box = with_file(packed_table(1));
    Disk disk(box.bytes, backwards(box));
    const Rebuilt message = first_message(disk, box);
    EXPECT_EQ(message.runs, disk.where(box.messages[0]));
    ASSERT_EQ(message.joins.size(), message.runs.size() - 1);
    for (const Join& join : message.joins) EXPECT_EQ(join.reason, "attachment-check");
}

TEST(Attachments, TheWidthOfItsLinesJoinsAFileThatHasNoChecks) {
    const Mailbox box = with_file(seeded_noise(40'000, 1));
    Disk disk(box.bytes, backwards(box));
    const Rebuilt message = first_message(disk, box);
    EXPECT_EQ(message.runs, disk.where(box.messages[0]));
    EXPECT_EQ(message.joins.at(0).reason, "base64-line");
}

TEST(Attachments, ManyJoinsByWidthAloneAreAGuessAndAsManyThatAChecksumConfirmsAreNot) {
    const std::string noise = seeded_noise(260'000, 1);
    for (const bool has_checksum : {false, true}) {
        const Mailbox box = with_file(has_checksum ? gzipped(noise) : noise);
        std::vector<std::uint64_t> places = in_order(box);
        for (std::size_t i = 0; i < places.size(); ++i) places[i] += i / 8;
        Disk disk(box.bytes, places);
        const Rebuilt message = first_message(disk, box);
        EXPECT_EQ(message.runs, disk.where(box.messages[0]));
        EXPECT_EQ(message.is_guess, !has_checksum);
    }
}

TEST(Attachments, AFewJoinsAreAGuessWhereTheBodysHashFailsAndOthersHold) {
    Mailbox box;
    std::string message = carrying(0, seeded_noise(110'000, 1));
    box.add(message.insert(separator(0).size(), signature("DKIM-Signature", "Another body.\n", 1)));
    const auto is_guess = [&] {
        std::vector<std::uint64_t> places = in_order(box);
        for (std::size_t i = 0; i < places.size(); ++i) places[i] += std::min<std::size_t>(i / 8, 4);
        Disk disk(box.bytes, places);
        const Rebuilt found = first_message(disk, box);
        EXPECT_EQ(found.runs, disk.where(box.messages[0]));
        return found.is_guess;
    };
    box.add(separator(1) + letter(1, prose(1, 300)) + "\n");
    EXPECT_FALSE(is_guess());
    for (unsigned i = 2; i < 12; ++i) {
        const std::string body = fmt::format("Lens {} has come.\n", i);
        box.add(separator(i) + signature("DKIM-Signature", body, i) + letter(static_cast<int>(i), body) + "\n");
    }
    EXPECT_TRUE(is_guess());
}

TEST(Attachments, ANearerPieceOfAnotherFileThatBreaksInTheSameColumnIsPassedOver) {
    const Mailbox box = with_file(packed_table(1));
    Disk disk(box.bytes, backwards(box));
    disk.bytes.resize(disk.bytes.size() - cluster);
    disk.bytes += std::string(cluster, '\0') + carrying(0, packed_table(2)).substr(8 * cluster, 8 * cluster);
    disk.bytes += std::string(cluster, '\0');
    EXPECT_EQ(first_message(disk, box).runs, disk.where(box.messages[0]));
}

/// A file with no checks, whose second and third pieces fit the same columns, and lie in the wrong order.
class AnotherCopy : public testing::Test {
protected:
    static std::vector<std::uint64_t> with_two_pieces_swapped(const Mailbox& mailbox) {
        constexpr std::size_t piece = 77;
        std::vector<std::uint64_t> places = in_order(mailbox);
        for (std::size_t i = 2; i < places.size(); ++i) {
            const std::size_t number = (i - 2) / piece;
            places[i] = 4 + (number == 0 ? 1 : number == 1 ? 0 : number) * (piece + 1) + (i - 2) % piece;
        }
        return places;
    }

    void expect_guided() {
        const Rebuilt message = first_message(disk, box);
        EXPECT_EQ(message.runs, disk.where(box.messages[0]));
        ASSERT_EQ(message.joins.size(), 3U);
        for (const Join& join : message.joins) EXPECT_EQ(join.reason, "attachment-copy");
        disk.options.proofs_off = {"attachment-copy"};
        EXPECT_NE(first_message(disk, box).runs, disk.where(box.messages[0]));
    }

    std::string file = seeded_noise(500'000, 1);
    Mailbox box = with_file(file);
    Disk disk{box.bytes, with_two_pieces_swapped(box)};
};

TEST_F(AnotherCopy, InAForwardWithOtherLinesShowsTheOrderOfThePieces) {
    disk.bytes += folded(in_base64(file), 72, "\r\n");
    expect_guided();
}

TEST_F(AnotherCopy, ThatWasSavedAsAFileShowsTheOrderOfThePieces) {
    const FileEntry saved{.info = {.size = file.size()}, .extents = {{0, {disk.bytes.size(), file.size()}}}};
    disk.volumes = {{.files = {saved}}};
    disk.bytes += file;
    expect_guided();
}

TEST_F(AnotherCopy, LendsNoBytesToAMessageThatHasLostAPiece) {
    const RunSet own(disk.where(box.messages[0]));
    disk.bytes.replace(disk.where(mailcarve::Run{2 * cluster, cluster}).front().offset, cluster,
                       seeded_noise(cluster, 9));
    disk.bytes += folded(in_base64(file), 76, "\n");
    const Rebuilt message = first_message(disk, box);
    EXPECT_TRUE(message.has_gap || !message.has_end || message.is_guess);
    for (const auto& run : message.runs) EXPECT_GE(own.rest_of_run(run.offset), run.length);
}

TEST(Attachments, AFileWithAClusterOverwrittenIsNotCalledWhole) {
    const Mailbox box = with_file(packed_table(1));
    Disk disk(box.bytes, backwards(box));
    disk.bytes.replace(disk.where(mailcarve::Run{12 * cluster, cluster}).front().offset, cluster,
                       seeded_noise(cluster, 9));
    const Rebuilt message = first_message(disk, box);
    EXPECT_TRUE(message.has_gap || !message.has_end);
    const RunSet own(disk.where(box.messages[0]));
    for (const auto& run : message.runs) EXPECT_GE(own.rest_of_run(run.offset), run.length);
}

}  // namespace
}  // namespace mailcarve::test::scatter
