#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "engine/base/hash.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/pst_builder.hpp"
#include "tests/support/scattered_store.hpp"
#include "tests/support/workshop.hpp"

namespace mailcarve::test {
namespace {

constexpr std::uint16_t transport_headers_id = 0x007D;

std::string plan_of(int number) { return noise(9000 * static_cast<std::size_t>(1 + number % 3), number); }

/// "Plan N" for three numbers from `first` on, each with its plan attached and the headers that it came with.
PstFile store_of_plans(int first, const PstOptions& options = {}) {
    std::vector<mapi::Item> notes;
    for (int number = first; number < first + 3; ++number) {
        const std::string subject = "Plan " + std::to_string(number);
        mapi::Item& note = notes.emplace_back(items::note(subject));
        note.attachments.push_back(items::file("plan.bin", plan_of(number)));
        note.properties[transport_headers_id] = items::narrow(
            "Received: from a.example.org by b.example.org; Tue, 4 Mar 1997 09:05:07 +0000\r\nFrom: ann@example.org\r\n"
            "To: bob@example.org\r\nDate: Tue, 4 Mar 1997 09:05:07 +0000\r\nSubject: " +
            subject + "\r\nMessage-ID: <" + std::to_string(number) + "@example.org>\r\n\r\n");
    }
    return pst_file(notes, options);
}

class OutlookScan : public CaseTest {
protected:
    std::vector<nlohmann::json> findings() const {
        std::vector<nlohmann::json> rows;
        std::istringstream lines(output("mailcarve list case.db --format jsonl"));
        for (std::string line; std::getline(lines, line);) rows.push_back(nlohmann::json::parse(line));
        return rows;
    }

    /// The plans are random bytes, in which no text is found.
    std::string unread(const std::string& columns) const {
        return query("SELECT " + columns + " FROM unread WHERE kind != 'attachment'");
    }

    std::string sorted(const std::string& columns) const {
        return query("SELECT " + columns + " FROM messages ORDER BY subject, id");
    }

    /// Each of them once, with its own attachment; and the case verifies.
    void expect_plans(const std::vector<int>& numbers) const {
        std::multimap<std::string, std::string> found, expected;
        for (const int number : numbers)
            expected.emplace("Plan " + std::to_string(number), sha256(as_bytes(plan_of(number))));
        for (const nlohmann::json& row : findings())
            found.emplace(row["subject"], row["attachments"].size() == 1 ? row["attachments"][0]["sha256"] : "");
        EXPECT_EQ(found, expected);
        EXPECT_PRED2(contains, output("mailcarve verify case.db"),
                     std::to_string(numbers.size()) + " agree, 0 differ, 0 not");
    }
};

TEST_F(OutlookScan, GivesEachMessageOfAStoreOnceWithTheBlocksThatItCameFrom) {
    const PstFile store = store_of_plans(1, {.encoding = pst::Encoding::none});
    scratch.write("mail", store.bytes);
    EXPECT_EQ(scan("mail", "format, integrity, allocation, path, folder, deleted_in_client, subject"),
              "pst|verified|allocated|mail|Inbox|0|Plan 1\npst|verified|allocated|mail|Inbox|0|Plan 2\n"
              "pst|verified|allocated|mail|Inbox|0|Plan 3\n");
    expect_plans({1, 2, 3});
    EXPECT_EQ(unread("reason"), "");

    const nlohmann::json first = findings().at(0);
    Runs runs;
    for (const nlohmann::json& run : first["runs"]) runs.push_back({run["offset"], run["length"]});
    EXPECT_EQ(RunSet(runs).runs(), RunSet(store.messages.begin()->second.blocks).runs());
    EXPECT_EQ(first["sha256"], sha256(MemorySource(as_bytes(store.bytes)).read_joined(runs)));
    EXPECT_EQ(first["assembled"], true);
    output("mailcarve export case.db --out eml");
    EXPECT_EQ(first["content_sha256"], sha256(as_bytes(scratch.read("eml/1.eml"))));
}

TEST_F(OutlookScan, ListsWhatIsNotMailAndWhatIsTooDamaged) {
    mapi::Item contact = items::note("Bob");
    contact.properties[mapi::id::message_class] = items::wide("IPM.Contact");
    const std::string store = pst_file({items::note("Hello"), contact, contact}).bytes;
    scratch.write("mail", store);
    EXPECT_EQ(scan("mail", "subject"), "Hello\n");
    EXPECT_EQ(unread("path, kind, reason"),
              "mail|not-mail|an Outlook store holds 2 items of the kind 'contact', which is not mail\n");

    scratch.write("stub", store.substr(0, 2048));
    const Result result = shell("rm case.db; mailcarve scan stub --case case.db --quiet");
    EXPECT_EQ(result.status, 1);
    EXPECT_EQ(result.err,
              "mailcarve: warning: stub: it is an Outlook PST or OST store, which is too damaged to be read\n");
    EXPECT_EQ(unread("path, offset, length, kind"), "stub|0|2048|pst\n");
}

TEST_F(OutlookScan, SaysThatMailMayBeLostWithWhatIsCutOffOrOverwritten) {
    PstFile store = store_of_plans(1);
    const auto last = store.messages.rbegin()->second.blocks;
    scratch.write("half", store.bytes.substr(0, last.front().offset));
    EXPECT_EQ(scan("half", "subject"), "Plan 1\nPlan 2\n");
    EXPECT_EQ(query("SELECT path, kind FROM unread WHERE reason LIKE '%mail may be lost%'"), "half|pst\n");

    store.bytes[std::ranges::max(last, {}, &mailcarve::Run::length).offset] ^= 1;
    scratch.write("disk", noise(4096) + store.bytes);
    scan("disk", "id");
    EXPECT_EQ(sorted("subject, integrity"), "Plan 1|verified\nPlan 2|verified\nPlan 3|partial\n");
    EXPECT_EQ(
        unread("offset, reason"),
        "4096|an Outlook store has 1 pointer to pages or blocks that were not found; mail may be lost with them\n");
}

TEST_F(OutlookScan, ReadsStoresInLayersAndKeepsTheirUidsApartAndStable) {
    scratch.write("mail", store_of_plans(1).bytes);
    scratch.write("note", items::msg_file(items::note("Plan 9")));
    make(
        "zip -q a.zip mail note; mkfs.fat -C disk 2048; mcopy -i disk mail a.zip ::; qemu-img convert -O qcow2 disk "
        "vm");
    scan("vm --threads 1", "id");
    EXPECT_EQ(query("SELECT format, path, count(*) FROM messages GROUP BY path"),
              "pst|/a.zip/mail|3\nmsg|/a.zip/note|1\npst|/mail|3\n");
    EXPECT_PRED2(contains, output("mailcarve verify case.db"), "7 agree, 0 differ, 0 not");
    const std::vector<nlohmann::json> first = findings();
    std::set<std::string> uids;
    for (const nlohmann::json& row : first) uids.insert(row["uid"].get<std::string>());
    EXPECT_EQ(uids.size(), 7U);
    scan("vm --threads 3", "id");
    EXPECT_EQ(findings(), first);
}

TEST_F(OutlookScan, VerifyNoticesAChangedBlock) {
    PstFile store = store_of_plans(1);
    scratch.write("mail", store.bytes);
    scan("mail --no-hash", "id");
    store.bytes[store.messages.begin()->second.properties.offset] ^= 1;
    scratch.write("mail", store.bytes);
    const Result result = shell("mailcarve verify case.db");
    EXPECT_EQ(result.status, 1);
    EXPECT_PRED2(contains, result.out, "2 agree, 1 differ");
}

TEST_F(OutlookScan, RebuildsALiveFileWithNoHeaderOrTreesAndCallsNoneOfItVerified) {
    scratch.write("mail", store_of_plans(1, {.encoding = pst::Encoding::none}).without_index());
    make("mkfs.fat -C disk 2048; mcopy -i disk mail ::");
    EXPECT_EQ(scan("disk", "DISTINCT format, integrity, allocation, path"), "pst|complete|allocated|/mail\n");
    expect_plans({1, 2, 3});
}

TEST_F(OutlookScan, KeepsTwoShuffledStoresApartAndStillCarvesTheTextAmongThem) {
    for (const pst::Variant variant : {pst::Variant::unicode, pst::Variant::ansi}) {
        const std::string disk =
            scattered({store_of_plans(1, {variant}).bytes, store_of_plans(5, {variant}).bytes}, 4096);
        scratch.write("disk", disk);
        scan("disk --no-filesystem", "id");
        expect_plans({1, 2, 3, 5, 6, 7});
        scratch.write("disk", disk + mbox_of({letter(1)}) + std::string(100, '\0'));
        scan("disk --no-filesystem", "id");
        EXPECT_EQ(query("SELECT subject FROM messages WHERE format != 'pst'"), "Letter 1\n");
    }
}

TEST_F(OutlookScan, CarvesADeletedStoreFromAroundALiveFileAndNamesIt) {
    scratch.write("mail", store_of_plans(1).bytes);
    scratch.write("gap", noise(40'000));
    make(
        "mkfs.fat -C -s 8 disk 4096; mcopy -i disk gap ::a; mcopy -i disk gap ::b; mdel -i disk ::a\n"
        "mcopy -i disk mail ::; mdel -i disk ::mail");
    EXPECT_EQ(scan("disk", "DISTINCT integrity, allocation, path"), "verified|deleted-file|/_ail\n");
    expect_plans({1, 2, 3});
    EXPECT_EQ(unread("reason"), "");
    EXPECT_EQ(scan("disk --scope allocated", "id"), "");
}

TEST_F(OutlookScan, DoubtsAnMsgFileThatNoMapBounds) {
    scratch.write("disk", std::string(4096, '\0') + items::msg_file(items::note("Hello")) + noise(4096));
    EXPECT_EQ(scan("disk", "format, integrity, subject"), "msg|partial|Hello\n");
    EXPECT_EQ(findings().at(0)["anomalies"][0]["code"], "doubtful-joins");
}

TEST_F(OutlookScan, ValidateGivesTheOffsetOfDamageAndRepairWritesWhatSurvives) {
    PstFile store = store_of_plans(1);
    scratch.write("mail", store.bytes);
    EXPECT_EQ(output("mailcarve validate mail"), "mail: valid (pst unicode, \"Ann's mail\", 3 messages)\n");

    const auto block = std::ranges::max(store.messages.begin()->second.blocks, {}, &mailcarve::Run::length);
    store.bytes.replace(block.offset, block.length, block.length, '\0');
    scratch.write("mail", store.bytes);
    const Result result = shell("mailcarve validate mail");
    EXPECT_EQ(result.status, 1);
    EXPECT_PRED2(contains, result.out, " at offset " + std::to_string(block.offset) + "\n");

    EXPECT_PRED2(contains, output("mailcarve repair mail --out box"),
                 "Wrote box: 3 messages, of which 1 partial or damaged, and 0 deleted in the mail program.\n");
    EXPECT_EQ(scan("box/Inbox", "subject"), "Plan 1\nPlan 2\nPlan 3\n");
    EXPECT_EQ(
        output("mailcarve repair mail --out dir --format maildir >/dev/null; ls dir/cur | wc -l; ls -d dir* box*"),
        "3\nbox\ndir\n");
    EXPECT_EQ(scratch.read("mail"), store.bytes);
}

}  // namespace
}  // namespace mailcarve::test
