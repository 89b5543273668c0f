#include <random>

#include "tests/carvers/outlook/pst/stores.hpp"

namespace mailcarve::test {
namespace {

using testing::Contains;
using testing::ElementsAre;

TEST(PstFreeSpace, ARemovedMessageKeepsItsFolderAndFileByAStalePage) {
    PstBuilder builder;
    builder.add(items::note("Kept"));
    const std::uint32_t gone = builder.add(with_file("Gone", "secret"), builder.add_folder("Private"));
    builder.commit();
    builder.remove(gone);
    const OpenedStore opened(builder.commit().bytes);
    ASSERT_THAT(opened.lines(), ElementsAre("live Inbox: Kept", "removed Private: Gone"));
    EXPECT_EQ(file_of(opened.messages[1].item), "secret");
    EXPECT_THAT(codes_of(opened.messages[1]), ElementsAre("pst-removed", "pst-stale-page"));
    EXPECT_THAT(opened.faults(), ElementsAre());
}

TEST(PstFreeSpace, AStaleTableTellsOfAMessageWhoseBlocksAreGone) {
    PstBuilder builder;
    const std::uint32_t gone = builder.add(items::note("Gone"));
    const PstFile before = builder.commit();
    builder.remove(gone);
    const OpenedStore opened(zeroed(zeroed(builder.commit().bytes, before.pages), before.messages.at(gone).blocks));
    ASSERT_THAT(opened.lines(), ElementsAre("removed Inbox: Gone"));
    EXPECT_TRUE(mapi::assemble(opened.messages[0].item).partial);
}

TEST(PstFreeSpace, AChangedMessageKeepsItsTwoStatesApart) {
    PstBuilder builder;
    builder.change(builder.add(with_file("Draft", "old figures")), with_file("Final", "new figures!"));
    const PstFile file = builder.commit();
    const OpenedStore whole(file.bytes), bare(file.without_index());
    ASSERT_THAT(whole.lines(), ElementsAre("live Inbox: Final", "older-version ?: Draft"));
    EXPECT_EQ(file_of(whole.messages[0].item), "new figures!");
    EXPECT_EQ(file_of(whole.messages[1].item), "old figures");
    ASSERT_THAT(bare.lines(), ElementsAre("older-version ?: Draft", "unknown Inbox: Final"));
    EXPECT_EQ(file_of(bare.messages[0].item), "old figures");
    EXPECT_EQ(file_of(bare.messages[1].item), "new figures!");
}

TEST(PstFreeSpace, TheStateBeforeReadingSharesTheLiveMessagesParts) {
    PstBuilder builder;
    builder.mark_read(builder.add(with_file("Read", "figures")));
    const OpenedStore opened(builder.commit().bytes);
    ASSERT_THAT(opened.lines(), ElementsAre("live Inbox: Read", "older-version ?: Read"));
    EXPECT_EQ(mapi::assemble(opened.messages[0].item).read, true);
    EXPECT_EQ(mapi::assemble(opened.messages[1].item).read, false);
    EXPECT_EQ(file_of(opened.messages[1].item), "figures");
}

TEST(PstFreeSpace, NothingIsCalledRemovedThatMayBeALiveMessagesEarlierState) {
    PstBuilder builder;
    const std::uint32_t id = builder.add(items::note("Draft"));
    builder.change(id, items::note("Final"));
    const PstFile file = builder.commit();
    EXPECT_THAT(OpenedStore(zeroed(file.bytes, {file.messages.at(id).properties})).lines(),
                ElementsAre("live Inbox: Final", "unknown ?: Draft"));
}

TEST(PstFreeSpace, NorIsWhatWasWrittenAfterTheHeader) {
    PstBuilder builder;
    const std::string old_header = builder.commit().bytes.substr(0, pst::header_size);
    builder.add(items::note("Newer"));
    EXPECT_THAT(OpenedStore(builder.commit().bytes.replace(0, pst::header_size, old_header)).lines(),
                ElementsAre("unknown Inbox: Newer"));
}

TEST(PstRebuilding, FoldersAreInferredFromTheirTablesAndCounts) {
    PstBuilder builder;
    const std::uint32_t large = builder.add_folder("Large"), deep = builder.add_folder("Deep", large);
    for (int i = 0; i < 120; ++i) builder.add(items::note(fmt::format("N{}", i)), large);
    builder.add(items::note("Below"), deep);
    builder.add(items::note("Binned"), PstBuilder::deleted_items);
    builder.add(items::note("Binned too"), PstBuilder::deleted_items);
    const OpenedStore opened(builder.commit().without_index());
    for (const char* line :
         {"unknown Large: N0", "unknown Large: N119", "unknown Deep: Below", "unknown Deleted Items: Binned"}) {
        EXPECT_THAT(opened.lines(), Contains(line));
    }
    EXPECT_THAT(codes_of(opened.messages.at(120)),
                ElementsAre("pst-inferred-tie", "pst-inferred-folder", "pst-folder-path"));
    EXPECT_EQ(opened.messages.at(121).properties.at("folder_role"), "trash");
}

TEST(PstRebuilding, CopiesThatAFolderListsAreNoOlderVersions) {
    mapi::Item item = items::note("Twice");
    item.properties[pst::property::search_key] = items::binary("one key");
    item.properties[mapi::id::creation_time] = items::moment(1);
    EXPECT_THAT(OpenedStore(pst_file({item, item}).without_index()).lines(),
                ElementsAre("unknown Inbox: Twice", "unknown Inbox: Twice"));
}

TEST(PstRebuilding, ACopyInTheSameBlocksIsKnownByItsRow) {
    PstBuilder builder;
    builder.copy(builder.add(with_file("Shared", "figures")), PstBuilder::deleted_items);
    builder.add(items::note("Other"));
    const PstFile file = builder.commit();
    EXPECT_THAT(OpenedStore(file.bytes).lines(),
                ElementsAre("live Inbox: Shared", "live Deleted Items: Shared", "live Inbox: Other"));
    const OpenedStore opened(file.without_index());
    ASSERT_THAT(opened.lines(),
                ElementsAre("unknown Inbox: Shared", "unknown Deleted Items: Shared", "unknown Inbox: Other"));
    EXPECT_THAT(codes_of(opened.messages[0]), Contains("pst-inferred-copy"));
    EXPECT_EQ(opened.messages[0].runs, opened.messages[1].runs);
}

TEST(PstRebuilding, AnEmbeddedMessageStandsAloneOnlyIfItsHolderIsLost) {
    mapi::Item holder = items::note("Holder");
    holder.attachments = {items::embedded(with_file("Inner", "figures"))};
    const PstFile file = pst_file({holder});
    EXPECT_THAT(OpenedStore(file.without_index()).lines(), ElementsAre("unknown Inbox: Holder"));

    const OpenedStore opened(file.without_index().substr(0, file.messages.begin()->second.properties.offset));
    ASSERT_THAT(opened.lines(), ElementsAre("unknown ?: Inner"));
    EXPECT_EQ(file_of(opened.messages[0].item), "figures");
    EXPECT_THAT(codes_of(opened.messages[0]), ElementsAre("pst-was-attached"));
}

TEST(PstRebuilding, ATwinsFileIsNotGivenToAMessageThatLostItsOwn) {
    for (const bool is_careless : {false, true}) {
        const PstFile file =
            pst_file({with_file("Twin 1", "file 1"), with_file("Twin 2", "file 2")}, {.is_careless = is_careless});
        const PstMessagePlace first = file.messages.begin()->second, second = file.messages.rbegin()->second;
        for (const Runs& lost : {Runs{first.subnodes, second.properties}, Runs{first.properties, second.subnodes}}) {
            const OpenedStore opened(zeroed(file.without_index(), lost));
            ASSERT_EQ(opened.messages.size(), 2);
            for (const pst::LoadedMessage& message : opened.messages) {
                EXPECT_THAT(message.item.attachments, ElementsAre());
                EXPECT_THAT(message.item.losses, Contains("the list of attachments"));
            }
            EXPECT_EQ(opened.listing().stray_attachments, 1);
        }
    }
}

TEST(PstRebuilding, WhateverIsLostNoMessageGetsAnothersParts) {
    for (const bool is_careless : {false, true}) {
        std::vector<mapi::Item> alike;
        for (int i = 10; i < 34; ++i) {
            const std::string number = std::to_string(i);
            alike.push_back(with_file(number, number, i % 4 == 0 ? "Carl" : "Bob"));
            if (i % 3 == 0) alike.back().properties[mapi::id::body] = items::wide(number + std::string(2000, '.'));
        }
        const std::string bytes = pst_file(alike, {.is_careless = is_careless}).without_index();
        const MemorySource source(as_bytes(bytes));
        const pst::Remains all = pst::sweep(source, {0, bytes.size()}, pst::Variant::unicode);
        for (unsigned seed = 0; seed < 12; ++seed) {
            std::mt19937 random(seed);
            pst::Remains remains = all;
            std::erase_if(remains.blocks, [&](const pst::Piece&) { return random() % 24 < seed; });
            const pst::Store store = pst::Store::rebuild(source, remains);
            std::size_t files = 0;
            for (const pst::ListedMessage& listed : store.listing().messages) {
                const mapi::Item item = store.load(source, listed).item;
                const std::string body = mapi::text_of(item.properties, mapi::id::body);
                EXPECT_TRUE(!body.ends_with("..") || body.starts_with(subject_of(item))) << seed;
                if (item.attachments.empty() || file_of(item).empty()) continue;
                EXPECT_EQ(file_of(item), subject_of(item)) << seed;
                ++files;
            }
            EXPECT_TRUE(seed > 0 || files == alike.size());
        }
    }
}

TEST(PstRebuilding, PiecesMayLieAnywhereAndInTwoRuns) {
    const PstFile file = pst_file({with_file("Scattered", seeded_noise(20'000, 5))});
    pst::Remains remains =
        pst::sweep(MemorySource(as_bytes(file.bytes)), {0, file.bytes.size()}, pst::Variant::unicode);
    std::string disk;
    for (std::vector<pst::Piece>* pieces : {&remains.pages, &remains.blocks}) {
        for (pst::Piece& piece : *pieces) {
            const auto [offset, length] = piece.runs.at(0);
            piece.runs = {{disk.size() + length - 32, 32}, {disk.size(), length - 32}};
            disk += file.bytes.substr(offset + 32, length - 32) + file.bytes.substr(offset, 32);
        }
    }
    remains.header = disk.size();
    disk += file.bytes.substr(0, pst::header_size);
    const MemorySource source(as_bytes(disk));
    const pst::Store store = pst::Store::rebuild(source, remains);
    ASSERT_EQ(store.listing().messages.size(), 1);
    EXPECT_EQ(store.listing().messages[0].standing, pst::Standing::live);
    const pst::LoadedMessage message = store.load(source, store.listing().messages[0]);
    EXPECT_TRUE(file_of(message.item) == seeded_noise(20'000, 5));
    EXPECT_EQ(total_length(message.runs), total_length(file.messages.begin()->second.blocks));
    EXPECT_EQ(store.listing().taken, (Runs{{0, disk.size()}}));
}

TEST(PstRebuilding, TwoDifferentBlocksWithOneIdAreBothRefused) {
    const std::string first = pst_file({with_file("Same", "file 1")}).without_index();
    const OpenedStore copies(first + first), rivals(first + pst_file({with_file("Same", "file 2")}).without_index());
    EXPECT_EQ(file_of(copies.messages.at(0).item), "file 1");
    EXPECT_EQ(copies.listing().ambiguous_blocks, 0);
    EXPECT_EQ(file_of(rivals.messages.at(0).item), "");
    EXPECT_EQ(rivals.listing().ambiguous_blocks, 1);
}

}  // namespace
}  // namespace mailcarve::test
