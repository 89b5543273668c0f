#include <gtest/gtest.h>

#include "carvers/eudora/carver.hpp"
#include "tests/support/eudora_builder.hpp"
#include "tests/support/index_bench.hpp"

namespace mailcarve::test {
namespace {

using Strings = std::vector<std::string>;
constexpr ByteOrder little = ByteOrder::little, big = ByteOrder::big;

const IndexCarver& eudora() {
    static const auto carver = make_eudora_carver();
    return *carver;
}

Index read(std::string_view file) { return read_index_file(eudora(), file).at(0); }
std::size_t slot(std::size_t number) { return 104 + 218 * number; }

Strings sound_subjects(const std::vector<Index>& indexes) {
    Strings subjects;
    for (const Index& index : indexes) {
        for (const IndexRecord& record : index.records) {
            if (record.sound) subjects.push_back(record.entry.subject.value_or(""));
        }
    }
    return subjects;
}

TEST(EudoraWindows, EveryKnownFieldIsDecoded) {
    std::string toc = windows_toc({{{.offset = 70, .length = 500, .subject = "Caf\xE9", .status = 2, .priority = 1}}});
    put_number(toc, slot(0) + 14, 0xA000, 2, little);
    put_number(toc, slot(0) + 186, 3, 2, little);
    put_number(toc, slot(0) + 188, 0xABCD, 4, little);
    put_number(toc, slot(0) + 196, 2, 2, little);
    put_number(toc, slot(0) + 202, 0x10000 - 480, 2, little);
    put_number(toc, slot(0) + 210, 0xE402, 2, little);
    const Index index = read(toc);
    EXPECT_EQ(index.variant, "windows-0x31");
    EXPECT_EQ(index.mailbox_name, "In");
    EXPECT_EQ(index.mailbox_size, 570U);
    EXPECT_EQ(fault_list(index), Strings{});
    const IndexRecord& record = index.records.at(0);
    EXPECT_EQ(record.at, (mailcarve::Run{104, 218}));
    EXPECT_EQ(record.sent, 1'000'000'000);
    EXPECT_EQ(record.arrived, 1'000'000'030);
    const IndexEntry expected{.mailbox_offset = 70,
                              .length = 500,
                              .subject = "Café",
                              .sender = "Ada Example",
                              .date = "2001-09-09T01:46:40",
                              .status = "replied",
                              .read = true,
                              .priority = Priority::highest,
                              .properties = {{"arrived", "2001-09-09T01:47:10+00:00"},
                                             {"date_shown", "01:46 09.09.2001"},
                                             {"extended_flags", "html"},
                                             {"flags", "styled,attachment"},
                                             {"junk_score", "100"},
                                             {"junked_by_hand", "true"},
                                             {"label", "3"},
                                             {"mood", "2"},
                                             {"sender_zone_minutes", "-480"},
                                             {"server_hash", "0x0000abcd"},
                                             {"unique_id", "1"}}};
    EXPECT_EQ(record.entry.properties, expected.properties);
    EXPECT_EQ(record.entry, expected);
}

TEST(EudoraWindows, OutgoingMailNamesItsRecipient) {
    const IndexEntry entry = read(windows_toc({{{.length = 99, .status = 7}}})).records.at(0).entry;
    EXPECT_EQ(entry.status, "queued");
    EXPECT_EQ(entry.recipient, "Ada Example");
    EXPECT_EQ(entry.sender, std::nullopt);
}

TEST(EudoraWindows, TheMailboxTypeIsReadByVersion) {
    for (const auto& [version, variant, type] : {std::tuple{0x31, "windows-0x31", "junk"},
                                                 {0x30, "windows-0x30", "trash"},
                                                 {0x2A, "windows-0x2a", "trash"},
                                                 {0x2E31, "windows-1.4", "trash"}}) {
        std::string toc = windows_toc(toc_messages(2), "Bin", version);
        toc[40] = 2;
        const Index index = read(toc);
        EXPECT_EQ(index.variant, variant);
        EXPECT_EQ(index.properties.at("mailbox_type"), type);
        EXPECT_EQ(fault_list(index), Strings{});
    }
}

TEST(EudoraWindows, HarmlessOdditiesAreNotFaults) {
    std::vector<TocMessage> messages = toc_messages(4);
    std::swap(messages[0], messages[2]);
    messages[1].time = 0;
    messages[3].subject = "a\ttab";
    std::string toc = windows_toc(messages, "In", 0x30);
    put_text(toc, 2, "\xF0\xF0\xF0\xF0\xF0\xF0");
    toc[95] = '\xF5';
    for (std::size_t i = 0; i < 4; ++i) put_text(toc, slot(i) + 90, "leftover");
    EXPECT_EQ(fault_list(read(toc)), Strings{});
    EXPECT_EQ(sound_subjects({read(toc)}).size(), 4U);
    EXPECT_EQ(fault_list(read(windows_toc({}))), Strings{});
}

TEST(EudoraWindows, AWrappedCountIsNoFaultButAWrongOneIs) {
    const Index wrapped = read(windows_toc(toc_messages(65'538)));
    EXPECT_EQ(wrapped.records.size(), 65'538U);
    EXPECT_EQ(fault_list(wrapped), Strings{});
    std::string toc = windows_toc(toc_messages(3));
    toc[102] = 1;
    EXPECT_EQ(read(toc).records.size(), 3U);
    EXPECT_EQ(fault_list(read(toc)), Strings{"toc-count@102"});
}

TEST(EudoraWindows, ABadRecordCostsThatRecordAlone) {
    std::string toc = windows_toc(toc_messages(8));
    toc[slot(1) + 100] = 4;
    toc[slot(2) + 16] = 9;
    put_text(toc, slot(3), std::string(218, '\0'));
    put_text(toc, slot(4), seeded_noise(218, 1));
    toc[slot(5) + 6] = 1;
    const Index index = read(toc);
    EXPECT_EQ(fault_list(index), (Strings{"toc-record-field@422", "toc-record-field@556", "toc-record-lost@758",
                                          "toc-record-overlap@1194", "toc-record-outside@1194"}));
    EXPECT_EQ(sound_subjects({index}), (Strings{"Subject 0", "Subject 6", "Subject 7"}));
    ASSERT_EQ(index.records.size(), 6U);
    EXPECT_EQ(index.records[1].entry.sender, "Ada Example");
    EXPECT_EQ(index.records[2].entry.priority, std::nullopt);
}

TEST(EudoraWindows, RecordsThatLineUpOutliveTheHeader) {
    for (const std::string& sector : {std::string(512, '\0'), seeded_noise(512, 2)}) {
        std::string toc = windows_toc(toc_messages(4));
        put_text(toc, 0, sector);
        const Index index = read(toc);
        EXPECT_FALSE(index.has_header);
        EXPECT_EQ(fault_list(index), (Strings{"toc-header-lost@0", "toc-record-lost@104"}));
        EXPECT_EQ(sound_subjects({index}), (Strings{"Subject 2", "Subject 3"}));
    }
}

TEST(EudoraFiles, AFileThatMerelyHoldsAnIndexIsRefused) {
    for (const std::string& toc : {windows_toc(toc_messages(20)), mac_toc(toc_messages(20))}) {
        for (const std::string& file : {seeded_noise(512, 3) + toc, toc + seeded_noise(100'000, 3),
                                        toc + std::string(1'000'000, '\0'), std::string(498, '\0'), std::string()}) {
            EXPECT_EQ(read_index_file(eudora(), file).size(), 0U) << file.size();
        }
    }
}

TEST(EudoraMac, EveryKnownFieldIsDecoded) {
    std::string toc = mac_toc({{{.offset = 70, .length = 500, .subject = "Caf\x8E", .status = 8, .priority = 4}}});
    put_number(toc, 278 + 50, 1 << 13 | 5 << 14, 4, big);
    put_number(toc, 278 + 202, 1 << 11 | 1 << 18, 4, big);
    const Index index = read(toc);
    EXPECT_EQ(index.variant, "mac");
    EXPECT_EQ(index.mailbox_name, "In");
    EXPECT_EQ(index.mailbox_size, 570U);
    EXPECT_EQ(fault_list(index), Strings{});
    const IndexEntry expected{.mailbox_offset = 70,
                              .length = 500,
                              .subject = "Café",
                              .sender = "Ada Example",
                              .date = "2001-09-08T20:46:40-05:00",
                              .status = "forwarded",
                              .read = true,
                              .priority = Priority::low,
                              .properties = {{"arrived", "2001-09-09T01:47:10+00:00"},
                                             {"body_offset", "120"},
                                             {"flags", "attachment"},
                                             {"label", "5"},
                                             {"options", "html,deleted"},
                                             {"sender_zone_minutes", "-300"}}};
    EXPECT_EQ(index.records.at(0).entry.properties, expected.properties);
    EXPECT_EQ(index.records.at(0).entry, expected);
    EXPECT_TRUE(index.records.at(0).deleted);
}

TEST(EudoraMac, AnEmptyIndexHasASpareSlot) {
    const Index index = read(mac_toc({}));
    EXPECT_EQ(index.records.size(), 0U);
    EXPECT_EQ(fault_list(index), Strings{});
}

TEST(EudoraMac, AForkGivesTheCurrentIndexAndThenThePreviousOne) {
    const std::string fork = resource_fork({{1002, mac_toc(toc_messages(3))}, {1001, mac_toc(toc_messages(5))}});
    for (const std::string& file : {fork, apple_double(fork)}) {
        const auto indexes = read_index_file(eudora(), file);
        ASSERT_EQ(indexes.size(), 2U);
        EXPECT_EQ(indexes[0].records.size(), 5U);
        EXPECT_FALSE(indexes[0].superseded);
        EXPECT_EQ(fault_list(indexes[0]), Strings{});
        EXPECT_EQ(indexes[1].at, (mailcarve::Run{file.size() - fork.size() + 260, 278 + 3 * 220}));
        EXPECT_TRUE(indexes[1].superseded);
    }
    const auto cut = read_index_file(eudora(), fork.substr(0, fork.size() - 100));
    ASSERT_EQ(cut.size(), 2U);
    EXPECT_EQ(cut[0].faults.at(0).code, "toc-resource-map");
    EXPECT_EQ(cut[1].records.size(), 4U);
}

TEST(EudoraCarving, AWholeIndexIsFoundAtAnyAlignment) {
    for (const std::string& toc : {windows_toc(toc_messages(5)), windows_toc({}), mac_toc(toc_messages(5)),
                                   mac_toc(toc_messages(1), "Friends")}) {
        const auto indexes = carve_indexes(eudora(), seeded_noise(777, 4) + toc + seeded_noise(999, 5));
        ASSERT_EQ(indexes.size(), 1U);
        EXPECT_EQ(indexes[0].at, (mailcarve::Run{777, toc.size()}));
        EXPECT_TRUE(indexes[0].has_header);
        EXPECT_EQ(fault_list(indexes[0]), Strings{});
        EXPECT_EQ(sound_subjects(indexes), sound_subjects({read(toc)}));
    }
}

TEST(EudoraCarving, OneSightingFindsTheRecordsBeforeIt) {
    std::string toc = windows_toc(toc_messages(4));
    for (std::size_t i = 0; i < 3; ++i) put_number(toc, slot(i) + 178, 0x0100020000300040, 8, little);
    const auto indexes = carve_indexes(eudora(), "junk" + toc.substr(104));
    ASSERT_EQ(indexes.size(), 1U);
    EXPECT_FALSE(indexes[0].has_header);
    EXPECT_EQ(indexes[0].at, (mailcarve::Run{4, 4 * 218}));
}

TEST(EudoraCarving, ARecordCutByAFragmentsEdgeIsNeverSoundAndWrong) {
    for (const std::string& toc : {windows_toc(toc_messages(150)), mac_toc(toc_messages(150))}) {
        std::map<std::uint64_t, IndexEntry> truth;
        for (const IndexRecord& record : read(toc).records) truth[record.at.offset] = record.entry;
        for (std::size_t start = 512; start + 1024 < toc.size(); start += 512) {
            const std::string around = start % 1024 ? std::string(512, '\0') : seeded_noise(512, start);
            std::string space = around;
            space.append(toc, start, 1024).append(around);
            const auto indexes = carve_indexes(eudora(), space);
            ASSERT_EQ(indexes.size(), 1U) << start;
            EXPECT_GE(sound_subjects(indexes).size(), 3U) << start;
            for (const IndexRecord& record : indexes[0].records) {
                if (!record.sound) continue;
                EXPECT_EQ(record.entry, truth.at(record.at.offset - 512 + start)) << start;
            }
        }
    }
}

TEST(EudoraCarving, NothingIsFoundInNoiseOrFilling) {
    const std::string space = seeded_noise(1'000'000, 6) + std::string(999, '\0') + std::string(8, '\xFF') +
                              std::string(999, '\0') + std::string(999, '\xFF') + '\2' + std::string(999, '\0');
    EXPECT_EQ(carve_indexes(eudora(), space).size(), 0U);
}

TEST(EudoraDamage, EveryUntouchedRecordIsStillReturnedExactly) {
    const std::vector<TocMessage> messages = toc_messages(30);
    for (const std::string& file : {windows_toc(messages), windows_toc(messages, "In", 0x30), mac_toc(messages),
                                    resource_fork({{1001, mac_toc(messages)}})}) {
        const Index whole = read(file);
        for (unsigned seed = 0; seed < 900; ++seed) {
            const HurtFile hurt(file, seed);
            std::map<std::uint64_t, IndexEntry> found;
            bool faultless = false;
            for (const Index& index : read_index_file(eudora(), hurt.bytes)) {
                for (const IndexRecord& record : index.records) found[record.at.offset] = record.entry;
                faultless = index.faults.empty();
            }
            for (const IndexRecord& record : whole.records) {
                ASSERT_TRUE(hurt.touches(record.at) || found[record.at.offset] == record.entry)
                    << whole.variant << " seed " << seed << " hurt " << hurt.hurt.offset << " at " << record.at.offset;
                ASSERT_TRUE(!faultless || found.contains(record.at.offset)) << seed;
            }
        }
    }
}

TEST(EudoraFolders, TheMailboxIsLookedForBesideItsIndex) {
    EXPECT_EQ(eudora().mailbox_paths("/E/In.toc"), (Strings{"/E/In.mbx", "/E/In.MBX", "/E/In"}));
    EXPECT_EQ(eudora().mailbox_paths("/E/IN.TOC.002"), (Strings{"/E/IN.MBX.002", "/E/IN.mbx.002"}));
    EXPECT_EQ(eudora().mailbox_paths("a/__MACOSX/b/._In"), (Strings{"a/__MACOSX/b/In", "a/b/In"}));
    EXPECT_EQ(eudora().mailbox_paths("/E/.AppleDouble/In"), Strings{"/E/In"});
    EXPECT_EQ(eudora().mailbox_paths("/E/unknown"), Strings{});
}

TEST(EudoraFolders, NamesComeFromTheListsAndTheDirectories) {
    const MemoryTree tree({{"/E/DESCMAP.PCE", "In,In.mbx,S,N\r\nWork \xE0 faire,WORKAF.fol,F,N\r\n"},
                           {"/E/workaf.FOL/descmap.pce", "\xEF\xBB\xBFSmith, J,SmithJ.mbx,M,Y\rA, b?,A, b.mbx,M"}});
    const auto places =
        eudora().place(tree, Strings{"/E/workaf.FOL/smithj.mbx", "/E/workaf.FOL/A, b.mbx", "/E/Old.fol/Misc.MBX",
                                     "/E/In.mbx.002", "/Eudora Folder/Mail Folder/Work/Boss", "/Eudora Folder/In"});
    Strings folders;
    for (const MailboxPlace& place : places) folders.push_back(place.folder.value_or(""));
    EXPECT_EQ(folders, (Strings{"Work à faire/Smith, J", "Work à faire/A, b?", "Old/Misc", "In", "Work/Boss", "In"}));
    EXPECT_EQ(places[3].properties, (Properties{{"backup_generation", "2"}}));
}

TEST(EudoraFolders, TheListOfMailOnTheServerAddsItsIds) {
    std::string toc = windows_toc(toc_messages(2)), list(512, '\0');
    put_number(toc, slot(1) + 188, 0xBEEF, 4, little);
    put_text(list, 4, "ada@pop.example.org");
    put_text(list, 256, "UID42");
    put_text(list, 256 + 70, "<42@example.org>");
    put_number(list, 256 + 206, 0xBEEF, 4, little);
    Index index = read(toc);
    eudora().annotate(MemoryTree({{"/E/Spool/ada/LMOS.DAT", list}, {"/F/lmos.dat", ""}}), "/E/Work.fol/A.toc", index);
    EXPECT_FALSE(index.records[0].entry.properties.contains("server_uidl"));
    EXPECT_EQ(index.records[1].entry.properties.at("server_uidl"), "UID42");
    EXPECT_EQ(index.records[1].entry.properties.at("server_message_id"), "<42@example.org>");
    EXPECT_EQ(index.records[1].entry.properties.at("server_account"), "ada@pop.example.org");
}

}  // namespace
}  // namespace mailcarve::test
