#include <numeric>
#include <set>

#include "carvers/all.hpp"
#include "engine/scan/search.hpp"
#include "tests/support/dbx_builder.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

using Strings = std::vector<std::string>;
constexpr std::size_t cluster = 4096;

/// Odd numbers have base64 for a body. Each message has some words of its own.
DbxMessage mail(int number, std::size_t size) {
    std::mt19937 random(number);
    std::string body;
    while (body.size() < size) {
        for (int i = 0; i < (number % 2 == 0 ? 6 : 76); ++i) {
            body += number % 2 == 0 ? "word" + std::to_string(number * 100 + random() % 40) + " "
                                    : std::string(1, static_cast<char>('A' + random() % 26));
        }
        body += '\n';
    }
    const std::string name = std::to_string(number);
    return {with_line_ends(letter(number, body), "\r\n"), "Letter " + name, "<" + name + "@example.org>"};
}

std::vector<DbxMessage> folder_of(int first, int count, std::size_t size) {
    std::vector<DbxMessage> messages;
    for (int number = first; number < first + count; ++number)
        messages.push_back(mail(number, size + 331 * (number % 7)));
    return messages;
}

class Dbx : public testing::Test {
protected:
    static const CarverSet& carvers() {
        static const CarverSet set = all_carvers();
        return set;
    }
    static const StoreReader& reader() {
        return **std::ranges::find(carvers().stores, std::string_view("dbx"), &StoreReader::name);
    }

    void open(std::string file) {
        bytes = std::move(file);
        load(reader().open(MemorySource(as_bytes(bytes)), 1));
    }

    void carve(std::string disk, std::uint64_t cluster_size = cluster) {
        static const SignatureSearch search(carvers());
        bytes = std::move(disk);
        const MemorySource source(as_bytes(bytes));
        StoreSpace space{source, RunSet({{0, bytes.size()}}), {}, cluster_size};
        for (const StoreSighting& sighting : search.search(source, space.open).stores) {
            if (carvers().stores[sighting.carver].get() == &reader()) space.sightings.push_back(sighting.offset);
        }
        load(space.sightings.empty() ? Stores() : reader().carve(space));
    }

    std::string text_of(const StoreMessage& message) const {
        return std::string(as_text(MemorySource(as_bytes(bytes)).read_joined(message.runs)));
    }

    /// Those that are called whole.
    std::multiset<std::string> whole_texts() const {
        std::multiset<std::string> texts;
        for (const StoreMessage& message : found) {
            if (!message.record_only && message.at_best <= Integrity::complete) texts.insert(text_of(message));
        }
        return texts;
    }

    static std::multiset<std::string> texts_of(const std::vector<DbxMessage>& messages) {
        std::multiset<std::string> texts;
        for (const DbxMessage& message : messages) texts.insert(message.text);
        return texts;
    }

    static Strings codes(const StoreMessage& message) {
        Strings list;
        for (const Anomaly& anomaly : message.anomalies) list.push_back(anomaly.code);
        return list;
    }

    /// The files' clusters among noise, in a seeded order. One in `lost` is left out.
    static std::string shuffled(const Strings& files, unsigned seed, std::size_t size = cluster, unsigned lost = 0) {
        std::mt19937 random(seed);
        Strings clusters(20, noise(size, seed));
        for (const std::string& file : files) {
            for (std::size_t at = 0; at < file.size(); at += size) {
                if (lost == 0 || random() % lost != 0) clusters.emplace_back(file.substr(at, size)).resize(size);
            }
        }
        for (std::size_t i = clusters.size(); i > 1; --i) std::swap(clusters[i - 1], clusters[random() % i]);
        return std::accumulate(clusters.begin(), clusters.end(), std::string());
    }

    std::string bytes;
    std::vector<StoreMessage> found;
    std::vector<Unread> unread;

private:
    void load(const Stores& stores) {
        found.clear();
        for (const auto& store : stores) {
            unread = store->unread();
            for (std::size_t i = 0; i < store->message_count(); ++i)
                found.push_back(store->load(MemorySource(as_bytes(bytes)), i));
        }
    }
};

TEST_F(Dbx, AMessagesRunsAreTheDataOfItsBlocks) {
    std::vector<DbxMessage> messages = {mail(1, 100), mail(2, 70'000), mail(3, 900)};
    messages[0].flags = 0x1;
    messages[2].flags = 0x18'00A1;
    const DbxFile file(messages);
    open(file.bytes);
    ASSERT_EQ(found.size(), 3U);
    for (std::size_t i = 0; i < 3; ++i) {
        EXPECT_EQ(found[i].runs, file.runs[i]);
        EXPECT_EQ(found[i].at_best, Integrity::verified);
        EXPECT_EQ(found[i].read, i > 0);
        EXPECT_EQ(found[i].deleted_in_client, false);
        EXPECT_EQ(found[i].delivered, "1997-03-04T09:06:07+00:00");
    }
    EXPECT_EQ(found[2].properties, (Properties{{"client", "outlook-express"},
                                               {"dbx_flags", "0x1800a1"},
                                               {"delivered_basis", "stored"},
                                               {"flagged", "yes"},
                                               {"forwarded", "yes"},
                                               {"received", "1997-03-04T09:05:37+00:00"},
                                               {"replied", "yes"}}));
    EXPECT_TRUE(unread.empty());
}

TEST_F(Dbx, ADeletedMessageLacksFourBytesOfEachBlockAndSaysSo) {
    std::vector<DbxMessage> messages = folder_of(1, 3, 1200);
    messages[1].is_deleted = true;
    DbxFile file(messages);
    Runs left;
    for (const mailcarve::Run& run : file.runs[1]) left.push_back({run.offset + 4, run.length - 4});
    for (const bool has_record : {true, false}) {
        if (!has_record) file.bytes.replace(file.records[1], 8, 8, '\0');
        open(file.bytes);
        ASSERT_EQ(found.size(), 3U);
        EXPECT_EQ(found[1].runs, left);
        EXPECT_EQ(found[1].deleted_in_client, true);
        EXPECT_EQ(found[1].read, std::nullopt);
        EXPECT_EQ(found[1].at_best, Integrity::partial);
        EXPECT_EQ(codes(found[1]), Strings{"blocks-freed"});
        EXPECT_EQ(found[1].joins.at(0).gap_length, 4U);
        EXPECT_EQ(found[1].properties.contains("record_sender"), has_record);
    }
}

TEST_F(Dbx, ARecordWithoutItsMessageIsAFindingUnlessItIsAnOldVersion) {
    DbxFile file(
        {mail(1, 100), {"", "Gone", "<2@example.org>", 0, true}, {"", "Not fetched"}, {"", "Letter 1", "", 0, true}});
    file.bytes[file.records[3] + 13] = 1;  // its number
    open(file.bytes);
    ASSERT_EQ(found.size(), 3U);
    EXPECT_EQ(found[0].record_only, (IndexEntry{.subject = "Gone",
                                                .sender = "Ann <ann@example.org>",
                                                .message_id = "<2@example.org>",
                                                .date = "1997-03-04T09:05:07+00:00"}));
    EXPECT_EQ(found[0].runs, (Runs{run_between(file.records[1], file.records[2])}));
    EXPECT_EQ(found[0].deleted_in_client, true);
    EXPECT_EQ(found[1].record_only.value_or(IndexEntry()).subject, "Not fetched");
    EXPECT_EQ(found[1].deleted_in_client, false);
}

TEST_F(Dbx, ADamagedIndexCostsNoMessage) {
    const std::vector<DbxMessage> messages = folder_of(1, 4, 700);
    const DbxFile file(messages);
    for (const auto& [at, text] : {std::pair(DbxFile::index_node, std::string(64, '\0')),
                                   {DbxFile::index_node + 8, little_endian(DbxFile::index_node, 4)},
                                   {DbxFile::first_record, std::string(0xC000, '\0')}}) {
        open(std::string(file.bytes).replace(at, text.size(), text));
        EXPECT_EQ(whole_texts(), texts_of(messages));
        EXPECT_EQ(unread.size(), 1U);
    }
}

TEST_F(Dbx, ABrokenChainGivesItsTwoEndsAsParts) {
    DbxFile file({mail(2, 3000)});
    open(file.bytes.replace(file.runs[0][2].offset - 16, 16, 16, 'x'));
    ASSERT_EQ(found.size(), 2U);
    EXPECT_EQ(found[0].runs, Runs(file.runs[0].begin(), file.runs[0].begin() + 2));
    EXPECT_EQ(codes(found[0]), Strings{"end-not-found"});
    EXPECT_EQ(found[1].runs, Runs(file.runs[0].begin() + 3, file.runs[0].end()));
    EXPECT_EQ(codes(found[1]), Strings{"start-not-found"});
    EXPECT_TRUE(found[1].headless);
}

TEST_F(Dbx, AChainThatReturnsToItselfEnds) {
    DbxFile file({mail(2, 3000)});
    open(file.bytes.replace(file.runs[0].back().offset - 4, 4, little_endian(DbxFile::first_block, 4)));
    ASSERT_EQ(found.size(), 1U);
    EXPECT_EQ(found[0].runs, file.runs[0]);
    EXPECT_EQ(found[0].at_best, Integrity::partial);
}

TEST_F(Dbx, OverwrittenDataIsDamageThoughTheChainHolds) {
    DbxFile file({mail(2, 3000)});
    open(file.bytes.replace(file.runs[0][1].offset, 300, noise(300)));
    EXPECT_EQ(found.at(0).at_best, Integrity::damaged);
}

TEST_F(Dbx, AFileInOnePieceIsCarvedWithItsFolderAndFlagsAtAnyOffset) {
    const std::vector<DbxMessage> messages = folder_of(1, 12, 6000);
    for (const std::size_t offset : {8192, 1001}) {
        carve(noise(offset) + DbxFile(messages, "Sent Items").bytes + noise(5000), 0);
        EXPECT_EQ(whole_texts(), texts_of(messages));
        ASSERT_EQ(found.size(), messages.size());
        EXPECT_EQ(found.back().folder, "Sent Items");
        EXPECT_EQ(found.back().read, true);
    }
}

TEST_F(Dbx, ACarvedFileSaysHowManyOfItsMessagesAreLost) {
    const DbxFile file(folder_of(1, 3, 3000));
    carve(file.bytes.substr(0, file.runs[2].front().offset - 16) + std::string(cluster, '\0'));
    ASSERT_EQ(unread.size(), 1U);
    EXPECT_TRUE(unread[0].reason.starts_with("a carved Outlook Express folder that counts 3 messages, of which 2 "));
}

TEST_F(Dbx, AStaleCopyOfAMessageIsNotTakenForAPartOfItsFile) {
    const std::string file = DbxFile({mail(2, 3000)}).bytes;
    const std::string disk =
        file + std::string(cluster - file.size() % cluster, '\0') + file.substr(0xE000, 3 * cluster);
    const MemorySource source(as_bytes(disk));
    const std::uint64_t copy = disk.size() - 3 * cluster + 0xAD4;
    const Stores stores = reader().carve({source, RunSet({{0, disk.size()}}), {0, DbxFile::first_block, copy}});
    ASSERT_EQ(stores.size(), 2U);
    ASSERT_EQ(stores[0]->message_count(), 1U);
    EXPECT_EQ(stores[0]->place_of(0).offset, copy);
    EXPECT_EQ(stores[0]->load(source, 0).folder, "Inbox");
    EXPECT_FALSE(RunSet(stores[0]->taken()).contains(0));
}

TEST_F(Dbx, ClustersInAnyOrderAreJoinedByTheirAddresses) {
    std::vector<DbxMessage> messages = folder_of(1, 24, 9000);
    const DbxFile file(messages);
    for (const std::uint64_t known_size : {cluster, std::size_t{0}}) {
        carve(shuffled({file.bytes}, 1), known_size);
        EXPECT_EQ(whole_texts(), texts_of(messages)) << known_size;
    }
}

TEST_F(Dbx, NoWrongMessageIsCalledWholeWhereTwoFilesAreShuffledAndPartlyLost) {
    const std::vector<DbxMessage> inbox = folder_of(1, 14, 5000), sent = folder_of(52, 14, 4000);
    std::multiset<std::string> all = texts_of(inbox);
    all.merge(texts_of(sent));
    for (const unsigned lost : {0, 8, 5}) {
        carve(shuffled({DbxFile(inbox).bytes, DbxFile(sent).bytes}, 2 + lost, cluster, lost));
        for (const std::string& text : whole_texts()) EXPECT_TRUE(all.contains(text)) << text.substr(0, 80);
        if (lost == 0) {
            EXPECT_GE(whole_texts().size(), 20U);
        }
    }
}

TEST_F(Dbx, TablesOfSizesAndOtherKindsOfDbxFileAreNoMail) {
    std::string table;
    for (int i = 0; i < 4000; ++i)
        table += little_endian(0x3000 + 16 * i, 4) + little_endian(0x200'0000'0200, 8) + little_endian(0, 4);
    carve(table + noise(100'000));
    EXPECT_EQ(found.size(), 0U);
    std::string folders = DbxFile({}).bytes;
    folders[4] = '\xC6';
    carve(folders);
    EXPECT_EQ(found.size(), 0U);
}

}  // namespace
}  // namespace mailcarve::test
