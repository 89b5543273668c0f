#include "carvers/thunderbird/summary.hpp"

#include <gtest/gtest.h>

#include "carvers/thunderbird/folders.hpp"
#include "tests/support/client_builder.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

Index read(const std::string& text) {
    return thunderbird::read_summary(MemorySource(as_bytes(text))).value_or(Index{.format = "none"});
}

Index carve(const std::string& text, std::size_t at, bool has_header) {
    return thunderbird::carve_summary(MemorySource(as_bytes(text)), at, has_header);
}

/// Each record's subject, with R if it is read and D if it is deleted.
std::string listed(const Index& index) {
    std::string text;
    for (const IndexRecord& record : index.records) {
        text += record.entry.subject.value_or("?") + (record.entry.read ? "R" : "") + (record.deleted ? "D" : "") + "|";
    }
    return text;
}

const std::string three =
    msf_header + msf_table(msf_row(1, "0") + msf_row(2, "200") + msf_row(3, "400")) + msf_folder(600);

TEST(ThunderbirdSummary, ValuesAreSharedEscapedAndFoldedWithAnyLineEnd) {
    const std::string row = "[A(^88=1013)(^82^90)(^81^91)(^83=a@example.org)(^86=331be5c3)(^87=9a)(^B1=1200)]";
    for (const std::string_view line_end : line_ends) {
        const std::string text = with_line_ends(
            msf_header + "<(90=Zo$C3$AB <zoe@example.org>)(91\n    =(a\\) \\$5 \\\\ =?UTF-8?Q?caf=\\\nC3=A9?=)>\n" +
                msf_table(row) + msf_folder(5000, 0x104),
            line_end);
        const Index index = read(text);
        ASSERT_EQ(index.records.size(), 1U);
        EXPECT_EQ(index.records[0].at, (mailcarve::Run{text.find(row), row.size()}));
        EXPECT_EQ(index.records[0].entry, (IndexEntry{.mailbox_offset = 1200,
                                                      .length = 0x9a,
                                                      .subject = "Re: (a) $5 \\ café",
                                                      .sender = "Zoë <zoe@example.org>",
                                                      .message_id = "<a@example.org>",
                                                      .date = "1997-03-04T09:05:07+00:00",
                                                      .read = true,
                                                      .properties = {{"forwarded", "yes"},
                                                                     {"key", "10"},
                                                                     {"mozilla_flags", "read,replied,has-re,forwarded"},
                                                                     {"replied", "yes"}}}));
        EXPECT_EQ(index.mailbox_size, 5000U);
        EXPECT_EQ(index.properties.at("mailbox_type"), "trash");
        EXPECT_TRUE(index.faults.empty());
    }
}

TEST(ThunderbirdSummary, TransactionsAreAppliedAndADeletedRowKeepsWhatItLastSaid) {
    EXPECT_EQ(listed(read(three + msf_transaction(1, "[2:^80(^88=1)]\n") + msf_transaction(2, msf_deletion(2)))),
              "Letter 1|Letter 2RD|Letter 3|");
    EXPECT_EQ(listed(read(three + msf_transaction(1, "{-1:^80 {(k^96:c)(s=9)} 2 ! 0 }\n"))),
              "Letter 1D|Letter 2|Letter 3D|");
    EXPECT_EQ(listed(read(three + msf_transaction(1, "{-3:^80 {(k^96:c)(s=9)3:m } -3 }\n"))),
              "Letter 1|Letter 2|Letter 3|");
}

TEST(ThunderbirdSummary, ATransactionThatWasGivenUpOrNeverClosedChangesNothing) {
    const std::string opened = "@$${1{@\n" + msf_deletion(1), later = msf_transaction(2, "[3:^80(^88=1)]\n");
    const Index given_up = read(three + opened + "@$$}~~}@\n" + later), unclosed = read(three + opened + later);
    EXPECT_EQ(listed(given_up), "Letter 1|Letter 2|Letter 3R|");
    EXPECT_TRUE(given_up.faults.empty());
    EXPECT_EQ(listed(unclosed), "Letter 1|Letter 2|Letter 3R|");
    EXPECT_EQ(unclosed.faults.at(0).offset, three.size());
}

TEST(ThunderbirdSummary, DamageCostsOnlyTheRowsItTouchesAndIsAFault) {
    std::string text = three + msf_transaction(1, msf_table(msf_row(4, "600")));
    const std::size_t at = text.find("Letter 2");
    const Index index = read(text.replace(at, 4, 4, '\0'));
    EXPECT_EQ(listed(index), "Letter 1|Letter 3|Letter 4|");
    EXPECT_EQ(index.faults.at(0).offset, at);
}

TEST(ThunderbirdSummary, AnAddressBookIsNoSummary) {
    const std::string book =
        "// <!-- <mdb:mork:z v=\"1.4\"/> -->\n< <(a=c)>(80=ns:addrbk:db:row:scope:card:all)(83=FirstName)>\n";
    const std::string cards =
        msf_transaction(1, "{1:^80 [1(^83=Ann)(^84=Lee)(^86=)(^87=Ann Lee)(^88=ann@example.org)]}\n");
    EXPECT_EQ(read(book + cards).format, "none");
    EXPECT_EQ(listed(carve(book + cards, 0, true)), "");
    EXPECT_EQ(listed(carve(cards, 1, false)), "");
}

TEST(ThunderbirdSummary, CarvingStopsWhereAnotherSummarysTextBegins) {
    const std::string own = "junk" + msf_header + "<(90=ann@example.org)>\n" + msf_table(msf_row(1, "0"));
    const std::string foreign = msf_table("[2(^88=0)(^82^90)(^81^91)(^83=2@example.org)(^86=331be5c3)]");
    for (const std::string& rest :
         {foreign, three, "<(90=eve@example.org)(91=Other)>" + foreign, std::string("\x01\x02")})
        EXPECT_EQ(listed(carve(own + rest, 4, true)), "Letter 1|");
}

TEST(ThunderbirdSummary, ALongSummaryIsCarvedToItsEndAndTransactionsWithoutTheirStart) {
    std::string changes;
    for (int number = 4; number < 400; ++number) changes += msf_transaction(number, msf_table(msf_row(number, "0")));
    changes += msf_transaction(400, msf_deletion(399));
    EXPECT_EQ(carve(three + changes + std::string(100, '\0'), 0, true).records.size(), 399U);
    const Index fragment = carve(changes, 1, false);
    ASSERT_EQ(fragment.records.size(), 396U);
    EXPECT_TRUE(fragment.records.back().deleted);
    EXPECT_EQ(fragment.at, run_between(1, changes.size() - 1));
}

TEST(ThunderbirdFolders, APathGivesTheFolderWithItsParents) {
    EXPECT_EQ(thunderbird::folder_at("/p/Mail/Local Folders/A.sbd/B.c.sbd/C.d"), "A/B.c/C.d");
    EXPECT_EQ(thunderbird::folder_at("/p/Mail/host/A.sbd/B/cur/1.eml"), "A/B");
    EXPECT_EQ(thunderbird::folder_at("/p/ImapMail/host/R&D.sbd/Entw&APw-rfe"), "R&D/Entwürfe");
    EXPECT_EQ(thunderbird::folder_at("/home/ann/inbox.mbox"), std::nullopt);
    EXPECT_EQ(thunderbird::folder_of_summary("/p/A.sbd/ac11b08ad.msf", "a: c?"), "A/a: c?");
    EXPECT_EQ(thunderbird::folder_of_summary("/p/New name.msf", "Old name"), "New name");
}

}  // namespace
}  // namespace mailcarve::test
