#include <gtest/gtest.h>

#include "carvers/netscape/carver.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/netscape_builder.hpp"

namespace mailcarve::test {
namespace {

using Strings = std::vector<std::string>;
constexpr ByteOrder big = ByteOrder::big;

const IndexCarver& summaries() {
    static const auto carver = make_netscape_carver();
    return *carver;
}

Index read(std::string_view file) { return read_index_file(summaries(), file).at(0); }

Runs places(const Index& index) {
    Runs runs;
    for (const IndexRecord& record : index.records) runs.push_back({record.entry.mailbox_offset, record.entry.length});
    return runs;
}

Runs places(std::span<const SummaryMessage> messages) {
    Runs runs;
    for (const SummaryMessage& message : messages) runs.push_back({message.offset, message.length});
    return runs;
}

std::size_t sound_count(const Index& index) { return std::ranges::count(index.records, true, &IndexRecord::sound); }

TEST(Summary4, TreesOfAnySizeAndShapeAreWalked) {
    for (const SummaryShape& shape : {SummaryShape{},
                                      {.magic = 0x001E848A, .entries_a_node = 16},
                                      {.entries_a_node = 2},
                                      {.inner_entry_size = 8},
                                      {.record_tag = 0x9105, .filling = '\x5A'}}) {
        for (const std::size_t count : {0, 1, 31, 32, 33, 1024, 1025}) {
            const auto messages = summary_messages(count);
            const Index index = read(summary4(messages, shape));
            EXPECT_EQ(places(index), places(messages)) << count;
            EXPECT_EQ(sound_count(index), count);
            EXPECT_EQ(fault_list(index), Strings{}) << count;
        }
    }
}

TEST(Summary4, OnlyKnownFieldsAreShown) {
    const Index index = read(summary4({{{70, 500, 0x10000407, 5}, {570, 90, 0, 1}}}, {.filling = 'x'}));
    EXPECT_EQ(index.mailbox_name, "Inbox");
    EXPECT_EQ(index.properties, (Properties{{"mailbox_modified", "2001-09-09T01:46:40+00:00"}}));
    EXPECT_EQ(index.records.at(0).at, (mailcarve::Run{0xA40, 52}));
    EXPECT_TRUE(index.records.at(0).deleted);
    EXPECT_EQ(index.records.at(0).entry, (IndexEntry{.mailbox_offset = 70,
                                                     .length = 500,
                                                     .status = "replied",
                                                     .read = true,
                                                     .priority = Priority::high,
                                                     .properties = {{"flags", "replied,marked,expunged,attachment"}}}));
    EXPECT_EQ(index.records.at(1).entry, (IndexEntry{.mailbox_offset = 570, .length = 90, .status = "unread"}));
}

TEST(Summary4, ABadNamePointerCannotShowThePassword) {
    std::string file = summary4(summary_messages(1));
    put_number(file, 0x9B9, 0x9D1, 4, big);
    put_number(file, 0x9BD, 8, 4, big);
    EXPECT_EQ(read(file).mailbox_name, std::nullopt);
}

TEST(Summary4, TheTreeIsFoundThroughAnotherEntryOfTheClassTable) {
    const auto messages = summary_messages(40);
    std::string file = summary4(messages);
    put_number(file, 0x106, 1, 2, big);
    put_text(file, 0x109 + 6, file.substr(0x198, 20));
    put_text(file, 0x198, std::string(20, '\0'));
    EXPECT_EQ(places(read(file)), places(messages));
    EXPECT_EQ(fault_list(read(file)), Strings{});
}

TEST(Summary4, WithABadCountOrRootTheRecordsAreSearchedFor) {
    const auto messages = summary_messages(70);
    for (const SummaryShape& shape : {SummaryShape{}, {.record_tag = 0x9105, .filling = '\x5A'}}) {
        for (const auto& [at, value] : {std::pair{0x198, 69}, {0x198, 0}, {0x1A8, 0}, {0x1A8, 0x7FFFFFFF}}) {
            std::string file = summary4(messages, shape);
            put_number(file, at, value, 4, big);
            const Index index = read(file);
            EXPECT_EQ(places(index), places(messages));
            EXPECT_EQ(sound_count(index), 0U);
            EXPECT_EQ(fault_list(index), Strings{"snm-tree@408"});
        }
    }
}

TEST(Summary4, ANodeThatPointsAtItselfIsAFault) {
    const auto messages = summary_messages(40);
    std::string file = summary4(messages);
    put_text(file, file.size() - 256, file.substr(0x1A8, 4));
    EXPECT_EQ(places(read(file)), places(messages));
    EXPECT_EQ(fault_list(read(file)), Strings{"snm-tree@408"});
}

TEST(Summary4, AnOffsetThatDiffersFromItsKeyIsAFault) {
    std::string file = summary4(summary_messages(9));
    const std::uint64_t at = read(file).records.at(4).at.offset;
    file[at + 27] ^= 0x10;
    EXPECT_EQ(fault_list(read(file)), Strings{"snm-record-key@" + std::to_string(at)});
    EXPECT_EQ(sound_count(read(file)), 8U);
}

TEST(Summary3, EveryKnownFieldIsDecoded) {
    const Index index = read(summary3({{{0, 500, 0x19, 0, "Caf\xE9", 2}, {500, 90, 0x800, 0, "Next"}}}));
    EXPECT_EQ(index.variant, "2-3");
    EXPECT_EQ(index.mailbox_size, 590U);
    EXPECT_EQ(fault_list(index), Strings{});
    EXPECT_EQ(index.records.at(0).at.length, 34U);
    EXPECT_TRUE(index.records.at(0).deleted);
    EXPECT_EQ(
        index.records.at(0).entry,
        (IndexEntry{
            .length = 500,
            .subject = "Café",
            .sender = "Ada <ada@example.org>",
            .recipient = "bob@example.org",
            .message_id = "1@example.org",
            .date = "1996-12-07T23:06:40+00:00",
            .status = "read",
            .read = true,
            .properties = {{"flags", "expunged,re"}, {"lines", "7"}, {"references", "1@example.org 1@example.org"}}}));
    EXPECT_EQ(index.records.at(1).entry.status, "queued");
    for (const std::size_t count : {0, 1, 300}) {
        const Index other = read(summary3(summary_messages(count)));
        EXPECT_EQ(sound_count(other), count);
        EXPECT_EQ(fault_list(other), Strings{});
    }
}

TEST(Summary3, ALostZeroNeverGivesARecordAnothersSubject) {
    const auto messages = summary_messages(2000);
    std::string file = summary3(messages);
    file[file.find("Subject 1") - 1] = '@';
    const Index index = read(file);
    EXPECT_EQ(fault_list(index), Strings{"snm-strings@0"});
    EXPECT_EQ(places(index), places(messages));
    EXPECT_EQ(index.records.at(5).entry.subject, std::nullopt);
}

TEST(Summaries, OtherFilesAreRefused) {
    std::string grendel = summary3({});
    grendel[0x1C] = 6;
    for (const std::string& file :
         {std::string(), std::string(20'000, '\0'), grendel, std::string("\0\x1E\x84\x90", 4) + seeded_noise(9000, 1),
          seeded_noise(512, 1) + summary4(summary_messages(9)),
          seeded_noise(99'000, 1) + summary3(summary_messages(9))}) {
        EXPECT_EQ(read_index_file(summaries(), file).size(), 0U) << file.size();
    }
}

TEST(SummaryCarving, AWholeSummaryIsFoundAtAnyAlignment) {
    const auto messages = summary_messages(70);
    for (const std::string& file : {summary4(messages), summary3(messages)}) {
        const auto indexes = carve_indexes(summaries(), seeded_noise(777, 2) + file + seeded_noise(9000, 3));
        ASSERT_EQ(indexes.size(), 1U);
        EXPECT_EQ(indexes[0].at, (mailcarve::Run{777, file.size()}));
        EXPECT_EQ(places(indexes[0]), places(messages));
        EXPECT_EQ(fault_list(indexes[0]), Strings{});
    }
}

TEST(SummaryCarving, ALaterFragmentGivesItsRecordsEvenOneWhoseTagIsLost) {
    const auto messages = summary_messages(70);
    std::string file = summary4(messages);
    const Index whole = read(file);
    put_number(file, whole.records[50].at.offset, 0, 6, big);
    const auto indexes = carve_indexes(summaries(), seeded_noise(333, 4) + file.substr(whole.records[30].at.offset));
    ASSERT_EQ(indexes.size(), 1U);
    EXPECT_FALSE(indexes[0].has_header);
    EXPECT_EQ(indexes[0].records.at(0).at.offset, 333U);
    EXPECT_EQ(places(indexes[0]), places(std::span(messages).subspan(30)));
    EXPECT_EQ(sound_count(indexes[0]), 0U);
}

/// The texts of a Netscape 2/3 record lie in the string table, and are lost with it.
IndexEntry without_texts(IndexEntry entry) {
    entry.subject = entry.sender = entry.recipient = entry.message_id = std::nullopt;
    entry.properties.erase("references");
    return entry;
}

TEST(SummaryDamage, EveryUntouchedRecordIsStillReturnedExactly) {
    const auto messages = summary_messages(70);
    for (const std::string& file : {summary4(messages), summary3(messages)}) {
        const Index whole = read(file);
        const mailcarve::Run texts{0, whole.records.front().at.end()};
        for (unsigned seed = 0; seed < 1500; ++seed) {
            const HurtFile hurt(file, seed);
            std::map<std::uint64_t, IndexEntry> found;
            bool faultless = false;
            for (const Index& index : read_index_file(summaries(), hurt.bytes)) {
                for (const IndexRecord& record : index.records) found[record.at.offset] = record.entry;
                faultless = index.faults.empty();
            }
            for (const IndexRecord& record : whole.records) {
                ASSERT_TRUE(!faultless || found.contains(record.at.offset)) << seed;
                const IndexEntry& entry = found[record.at.offset];
                ASSERT_TRUE(hurt.touches(record.at) || entry == record.entry ||
                            (hurt.touches(texts) && without_texts(entry) == without_texts(record.entry)))
                    << whole.variant << " seed " << seed << " hurt " << hurt.hurt.offset << " at " << record.at.offset;
            }
        }
    }
}

}  // namespace
}  // namespace mailcarve::test
