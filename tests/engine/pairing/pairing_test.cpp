#include "engine/pairing/pairing.hpp"

#include <gtest/gtest.h>

namespace mailcarve::test {
namespace {

TEST(Keys, ASubjectKeepsItsKeyWhenDecodedOrStrippedOfRe) {
    EXPECT_EQ(subject_key("Re: RE: =?iso-8859-1?Q?Caf=E9?=\r\n\topening"), subject_key("Café opening"));
    EXPECT_NE(subject_key("Report 12"), subject_key("Report 13"));
    EXPECT_EQ(subject_key("=?utf-8?Q?Caf=C3=A9_op"), 0U);
}

TEST(Keys, OneMomentMayBeReadInAnyTwoZones) {
    constexpr std::int64_t time = 1'000'000'000;
    EXPECT_TRUE(same_moment(time, time + 20'700));
    EXPECT_FALSE(same_moment(time, time + 3601));
    EXPECT_FALSE(same_moment(time, time + 172'800));
    EXPECT_FALSE(same_moment(0, 0));
}

TEST(Pairing, ThousandsOfLookAlikesWithNoFileNamesEachGetTheirOwnRecord) {
    constexpr std::uint32_t count = 20'000, length = 512, skew = 6 * 3600;
    std::vector<MessageToPair> messages;
    Index index{.format = "test", .has_header = true, .mailbox_size = count * length};
    const IndexRecord sample{.entry = {.length = length, .subject = "Same"}};
    const RecordKeys keys = keys_of(sample);
    for (std::uint32_t i = 0; i < count; ++i) {
        const std::uint32_t sent = 1'000'000'000 + 61 * i;
        const std::uint64_t offset = std::uint64_t{i} * length;
        messages.push_back({.keys = {.subject = keys.subject, .sent = sent, .opening = keys.opening},
                            .position = offset,
                            .length = length});
        if (i % 100 == 0) continue;
        IndexRecord& record = index.records.emplace_back(sample);
        record.entry.mailbox_offset = offset;
        record.sent = sent + skew;
    }
    const std::vector<MappedMailbox> mailboxes{{"a", std::uint64_t{count} * length, 0, count}};
    const std::vector<IndexToPair> indexes{{&index, true}};
    const Pairing pairing = pair_indexes(messages, mailboxes, indexes);
    EXPECT_TRUE(pairing.without_message.empty());
    for (std::uint32_t i = 0; i < count; ++i) {
        const Pairing::Verdict& verdict = pairing.messages[i];
        ASSERT_EQ(verdict.omitted, i % 100 == 0) << i;
        if (i % 100 == 0) continue;
        ASSERT_EQ(verdict.record.value_or(RecordId{0, count}).record, i - i / 100 - 1);
    }
}

}  // namespace
}  // namespace mailcarve::test
