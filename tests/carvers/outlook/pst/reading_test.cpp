#include <cstdlib>

#include "carvers/outlook/pst/block_reader.hpp"
#include "tests/carvers/outlook/pst/stores.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::test {
namespace {

using testing::ElementsAre;

class EachKindOfStore : public testing::TestWithParam<std::tuple<pst::Variant, pst::Encoding>> {
protected:
    EachKindOfStore() {
        PstBuilder builder({std::get<0>(GetParam()), std::get<1>(GetParam())});
        mapi::Item item = with_file("Caf\xC3\xA9 plans", large_);
        item.properties[mapi::id::body] = items::wide(body_);
        item.attachments.push_back(items::embedded(with_file("Inner", "inner file")));
        id_ = builder.add(item, builder.add_folder("Lenses", PstBuilder::inbox));
        builder.add(items::note("Binned"), PstBuilder::deleted_items);
        file_ = builder.commit();
    }

    void expect_whole(const pst::LoadedMessage& message) const {
        EXPECT_EQ(mapi::text_of(message.item.properties, mapi::id::body), body_);
        ASSERT_EQ(message.item.recipients.size(), 1);
        EXPECT_EQ(mapi::text_of(message.item.recipients[0], mapi::id::recipient.address), "someone@example.org");
        ASSERT_EQ(message.item.attachments.size(), 2);
        EXPECT_TRUE(file_of(message.item) == large_);
        EXPECT_EQ(file_of(message.item.attachments[1].embedded.at(0)), "inner file");
        EXPECT_THAT(message.item.losses, ElementsAre());
        EXPECT_EQ(RunSet(message.runs).runs(), RunSet(file_.messages.at(id_).blocks).runs());
    }

    const std::string large_ = seeded_noise(140'000, 1), body_ = std::string(9000, 'x');
    std::uint32_t id_ = 0;
    PstFile file_;
};

INSTANTIATE_TEST_SUITE_P(Pst, EachKindOfStore,
                         testing::Combine(testing::ValuesIn(pst::variants), testing::ValuesIn(pst::encodings)));

TEST_P(EachKindOfStore, GivesItsMessagesAndTheirBlocks) {
    const OpenedStore opened(file_.bytes);
    ASSERT_THAT(opened.lines(), ElementsAre("live Inbox/Lenses: Caf\xC3\xA9 plans", "live Deleted Items: Binned"));
    expect_whole(opened.messages[0]);
    EXPECT_THAT(opened.messages[0].anomalies, ElementsAre());
    EXPECT_EQ(opened.messages[1].properties.at("folder_role"), "trash");
    EXPECT_EQ(opened.listing().name, "Ann's mail");
    EXPECT_EQ(opened.listing().taken, (Runs{{0, file_.bytes.size()}}));
    EXPECT_THAT(opened.faults(), ElementsAre());
}

TEST_P(EachKindOfStore, GivesThemWithoutItsHeaderAndTrees) {
    const OpenedStore opened(file_.without_index());
    EXPECT_EQ(std::tuple(opened.listing().variant, opened.listing().encoding), GetParam());
    ASSERT_EQ(opened.messages.size(), 2);
    expect_whole(opened.messages[0]);
    EXPECT_THAT(codes_of(opened.messages[0]), testing::Contains("pst-inferred-tie"));
    EXPECT_THAT(opened.faults(), ElementsAre("pst-header-missing 0"));
}

TEST_P(EachKindOfStore, IsReadAlikeByLibpff) {
    const Scratch scratch;
    scratch.write("a.pst", file_.bytes);
    ASSERT_EQ(std::system(fmt::format("cd '{}' && pffexport -q a.pst >log", scratch.path().string()).c_str()), 0);
    const std::string message = "a.pst.export/Top of Personal Folders/Inbox/Lenses/Message00001/";
    EXPECT_EQ(scratch.read(message + "Message.txt"), body_);
    EXPECT_TRUE(scratch.read(message + "Attachments/1_report.bin") == large_);
    EXPECT_EQ(scratch.read(message + "Attachments/Attachment00002/Message00001/Attachments/1_report.bin"),
              "inner file");
}

TEST(PstReading, TheCrcAndTheCiphersHaveKnownValues) {
    EXPECT_EQ(pst::crc_of(as_bytes("123456789")), 0x2DFD2D88);
    EXPECT_EQ(pst::crc_of(as_bytes("6789"), pst::crc_of(as_bytes("12345"))), 0x2DFD2D88);
    Buffer bytes{0xEC, 0xBC};
    pst::encode(bytes, pst::Encoding::permute, 4);
    EXPECT_THAT(bytes, ElementsAre(0xFF, 0x93));
}

TEST(PstReading, OtherFilesAreNoStores) {
    for (const std::string& bytes :
         {std::string(), std::string("!BDN"), std::string(100'000, '\0'), seeded_noise(100'000, 2)}) {
        EXPECT_FALSE(pst::Store::open(MemorySource(as_bytes(bytes))));
    }
}

TEST(PstReading, ManyRecipientsAndAttachmentsSpanBlocks) {
    mapi::Item item = items::note("Crowded");
    for (int i = 0; i < 450; ++i)
        item.recipients.push_back(items::recipient(2, fmt::format("P{}", i), fmt::format("p{}@example.org", i)));
    for (int i = 0; i < 30; ++i) item.attachments.push_back(items::file("a.txt", std::to_string(i)));
    const PstFile file = pst_file({item});
    for (const std::string& bytes : {file.bytes, file.without_index()}) {
        const mapi::Item read = OpenedStore(bytes).messages.at(0).item;
        ASSERT_EQ(read.recipients.size(), 451);
        EXPECT_EQ(mapi::text_of(read.recipients[450], mapi::id::recipient.address), "p449@example.org");
        EXPECT_EQ(file_of(read, 29), "29");
    }
}

TEST(PstReading, ItemsThatAreNotMailAreCounted) {
    const auto of_class = [](std::string_view name) {
        return mapi::Item{{{mapi::id::message_class, items::wide(name)}}};
    };
    const PstFile file =
        pst_file({of_class("IPM.Contact"), of_class("IPM.Contact"), of_class("IPM.Task"), items::note("Mail")});
    for (const std::string& bytes : {file.bytes, file.without_index()}) {
        const OpenedStore opened(bytes);
        EXPECT_EQ(opened.messages.size(), 1);
        EXPECT_THAT(opened.listing().other_items, ElementsAre(testing::Pair("contact", 2), testing::Pair("task", 1)));
    }
}

TEST(PstReading, SoIsMailThatIsAttachedToThem) {
    mapi::Item task{{{mapi::id::message_class, items::wide("IPM.Task")}}};
    task.attachments = {items::embedded(items::note("Attached")), items::embedded(task)};
    EXPECT_EQ(OpenedStore(pst_file({task}).bytes).listing().mail_in_other_items, 1);
}

TEST(PstReading, AnAnsiFoldersNameIsInTheCodePageOfTheMessages) {
    PstBuilder builder({.variant = pst::Variant::ansi});
    mapi::Item item = items::note("Russian");
    item.properties[mapi::id::code_page] = items::number(1251);
    builder.add(item, builder.add_folder("\u00C4\u00E0"));
    EXPECT_THAT(OpenedStore(builder.commit().bytes).lines(), ElementsAre("live \u0414\u0430: Russian"));
}

TEST(PstReading, OneMessageGivesTheSmtpAddressThatAnotherLacks) {
    mapi::Item knowing = items::note("Knowing");
    knowing.recipients = {items::recipient(1, "Bob", "/O=FIRM/CN=BOB")};
    knowing.recipients[0][mapi::id::recipient.smtp_address] = items::wide("bob@example.org");
    EXPECT_EQ(OpenedStore(pst_file({knowing}).bytes).store.addresses().find("/o=firm/cn=bob"), "bob@example.org");
}

TEST(PstReading, NamedPropertiesGiveCategoriesAndUnfetchedMessages) {
    mapi::Item item = items::note("Named");
    item.properties[0x8000] =
        items::stored(0x101E, items::little(2) + items::little(12) + items::little(15) + "RedUrgent");
    item.properties[0x8001] = items::number(1);
    const PstFile file = pst_file({item});
    for (const std::string& bytes : {file.bytes, file.without_index()}) {
        const pst::LoadedMessage message = OpenedStore(bytes).messages.at(0);
        EXPECT_EQ(message.properties.at("categories"), "Red, Urgent");
        EXPECT_THAT(message.item.losses, ElementsAre(testing::StartsWith("all but the headers")));
    }
}

TEST(PstReading, FoldersPassTheirRolesDown) {
    PstBuilder builder;
    builder.add(items::note("A"), builder.add_folder("Old", PstBuilder::deleted_items));
    builder.add(items::note("B"), builder.add_folder("Purges", builder.add_folder("Recoverable Items")));
    builder.add(items::note("C"), builder.add_folder("Deleted Items", PstBuilder::inbox));
    const OpenedStore opened(builder.commit().bytes);
    EXPECT_EQ(opened.messages.at(0).properties.at("folder_role"), "trash");
    EXPECT_EQ(opened.messages.at(1).properties.at("folder_role"), "recoverable");
    EXPECT_FALSE(opened.messages.at(2).properties.contains("folder_role"));
}

TEST(PstReading, AMessageWithNoFolderIsAnOrphan) {
    PstBuilder builder;
    const std::uint32_t id = builder.add(items::note("Alone"), 0x9002);
    const PstFile file = builder.commit();
    const OpenedStore opened(file.bytes);
    EXPECT_THAT(opened.lines(), ElementsAre("orphan ?: Alone"));
    EXPECT_THAT(opened.faults(), ElementsAre(fmt::format("pst-orphan {}", file.messages.at(id).properties.offset)));
}

TEST(PstReading, AStoreAttachedInThePlainIsNotMixedWithItsHolder) {
    const PstOptions plain{.encoding = pst::Encoding::none};
    const std::string inner = pst_file({items::note("Inner")}, plain).bytes;
    const OpenedStore opened(pst_file({with_file("Outer", inner)}, plain).without_index());
    ASSERT_THAT(opened.lines(), ElementsAre("unknown Inbox: Outer"));
    EXPECT_TRUE(file_of(opened.messages[0].item) == inner);
}

TEST(PstReading, AValueBeyondTheAllowanceIsCutAndLeavesRoomForTheNext) {
    PstBlocks written(pst::Variant::unicode, pst::Encoding::none, 4);
    const std::uint64_t large = written.add_data(std::string(2 * mebibyte, 'a')), small = written.add_data("small");
    const MemorySource source(as_bytes(written.bytes()));
    const pst::Blocks blocks{.index = pst::sweep_pieces(source, {0, source.size()}, pst::Variant::unicode).blocks,
                             .stored_size = source.size()};
    pst::BlockReader reader(source, blocks, 3 * mebibyte / 2);
    EXPECT_FALSE(reader.data(large).whole);
    EXPECT_TRUE(reader.was_limited());
    EXPECT_EQ(as_text(reader.data(small).bytes), "small");
}

class DamagedStore : public testing::Test {
protected:
    const std::string content_ = seeded_noise(20'000, 3);
    const PstFile file_ = pst_file({with_file("First", content_), with_file("Second", seeded_noise(20'000, 4))});
    const PstMessagePlace first_ = file_.messages.begin()->second, second_ = file_.messages.rbegin()->second;
};

TEST_F(DamagedStore, AFlippedBitIsReadAndDeclared) {
    std::string bytes = file_.bytes;
    bytes[first_.blocks[2].offset + 5] ^= 1;
    const OpenedStore opened(bytes);
    EXPECT_THAT(opened.faults(), ElementsAre(fmt::format("pst-block-crc {}", first_.blocks[2].offset)));
    EXPECT_TRUE(opened.messages.at(0).damaged);
    EXPECT_EQ(opened.messages[0].anomalies.at(0).offset, first_.blocks[2].offset);
    EXPECT_EQ(file_of(opened.messages[0].item).size(), content_.size());
    EXPECT_FALSE(opened.messages.at(1).damaged);
}

TEST_F(DamagedStore, ALostBlockCutsItsFileThere) {
    const OpenedStore opened(zeroed(file_.bytes, {first_.blocks[2]}));
    EXPECT_THAT(opened.faults(), ElementsAre(fmt::format("pst-block-lost {}", first_.blocks[2].offset)));
    const mapi::Item& item = opened.messages.at(0).item;
    EXPECT_TRUE(file_of(item) == content_.substr(0, 8176));
    EXPECT_EQ(item.attachments[0].properties.at(mapi::id::attachment_data).survival, mapi::Survival::cut);
}

TEST_F(DamagedStore, ALostSubnodeBlockIsNamedAsTwoLosses) {
    const OpenedStore opened(zeroed(file_.bytes, {first_.subnodes}));
    EXPECT_THAT(opened.messages.at(0).item.losses, ElementsAre("the recipient table", "the list of attachments"));
}

TEST_F(DamagedStore, TheFoldersRowStandsInForLostProperties) {
    const OpenedStore opened(zeroed(file_.bytes, {first_.properties}));
    ASSERT_THAT(opened.lines(), ElementsAre("live Inbox: First", "live Inbox: Second"));
    EXPECT_TRUE(file_of(opened.messages[0].item) == content_);
    EXPECT_THAT(opened.messages[0].item.losses, ElementsAre(testing::StartsWith("the body")));
    EXPECT_EQ(opened.listing().lost_messages, 0);
}

TEST_F(DamagedStore, AnyOneLostPageCostsNothing) {
    for (const auto& page : file_.pages) {
        const OpenedStore opened(zeroed(file_.bytes, {page}));
        EXPECT_THAT(opened.faults(), ElementsAre(fmt::format("pst-page-lost {}", page.offset)));
        ASSERT_THAT(opened.lines(), ElementsAre(testing::EndsWith("Inbox: First"), testing::EndsWith("Inbox: Second")));
        EXPECT_TRUE(file_of(opened.messages[0].item) == content_);
    }
}

TEST_F(DamagedStore, ACutFileGivesWhatLiesBeforeTheCut) {
    const std::uint64_t cut = second_.blocks[2].offset + 100;
    const OpenedStore opened(file_.bytes.substr(0, cut));
    ASSERT_THAT(opened.lines(), ElementsAre("unknown ?: First"));
    EXPECT_TRUE(file_of(opened.messages[0].item) == content_);
    EXPECT_THAT(opened.faults(), ElementsAre(fmt::format("pst-truncated {}", cut)));
}

TEST_F(DamagedStore, TheBlocksOutweighAWrongEncodingByte) {
    std::string bytes = file_.bytes;
    bytes[513] = 0;
    const OpenedStore opened(bytes);
    EXPECT_THAT(opened.lines(), ElementsAre("live Inbox: First", "live Inbox: Second"));
    EXPECT_THAT(opened.faults(), ElementsAre("pst-header-crc 4", "pst-encoding 513"));
}

TEST_F(DamagedStore, ALostAllocationMapIsAFault) {
    EXPECT_THAT(OpenedStore(zeroed(file_.bytes, {{0x4400, 512}})).faults(), ElementsAre("pst-allocation-map 17408"));
}

}  // namespace
}  // namespace mailcarve::test
