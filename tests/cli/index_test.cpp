#include <fmt/core.h>

#include <ctime>
#include <nlohmann/json.hpp>
#include <set>

#include "tests/support/eudora_builder.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/netscape_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

using Json = nlohmann::json;
using Numbers = std::vector<int>;

constexpr std::uint32_t epoch = 1'000'000'000;
constexpr int pc_zone = -6 * 3600;
constexpr std::size_t toc_header = 104, toc_record = 218;

std::string clock_text(std::time_t time, const char* format) {
    std::tm fields{};
    std::array<char, 64> text{};
    return {text.data(), std::strftime(text.data(), text.size(), format, gmtime_r(&time, &fields))};
}

std::string replaced(std::string text, std::string_view old, std::string_view with) {
    for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += with.size()) {
        text.replace(at, old.size(), with);
    }
    return text;
}

struct Style {
    std::string line_end = "\r\n";
    bool twins = false;  ///< one subject and one length for all, an hour apart
    bool outgoing = false;
    bool netscape = false;
    bool mac = false;
    std::string subject, shown_subject;
};

/// A mailbox of numbered messages and their records, as written on a PC six hours west of UTC.
struct Box {
    explicit Box(const Numbers& numbers, Style given = {}) : style(std::move(given)) {
        for (const int number : numbers) add(number);
    }

    void add(int number) {
        const std::uint32_t sent = epoch + number * (style.twins ? 3600 : 4001);
        const std::string subject = style.twins ? "Report" : fmt::format("Note {}", number);
        std::string mail = (style.netscape ? "From - " : "From ???@??? ") +
                           clock_text(sent + (style.outgoing ? 0 : 30) + pc_zone, "%a %b %d %H:%M:%S %Y\n");
        if (!style.outgoing) mail += clock_text(sent + 7200, "Date: %a, %d %b %Y %H:%M:%S +0200\n");
        mail += fmt::format("From: \"Ada Example\" <ada@example.org>\nTo: bob@example.org\nSubject: {}{}\n",
                            style.subject.empty() ? subject : style.subject,
                            style.netscape ? "\nX-Mozilla-Status: 0001" : "");
        mail += fmt::format("Message-ID: <{:03}@example.org>\n\n", number);
        for (int line = 0; line < (style.twins ? 3 : 30 + number * 7 % 23); ++line)
            mail += "The tide tables are in the post to you.\n";
        mail = replaced(mail + (style.netscape ? "\n" : ""), "\n", style.line_end);
        records[number] = {.offset = static_cast<std::uint32_t>(text.size()),
                           .length = static_cast<std::uint32_t>(mail.size()),
                           .who = style.outgoing ? "bob@example.org" : "Ada Example",
                           .subject = style.shown_subject.empty() ? subject : style.shown_subject,
                           .time = sent,
                           .status = style.outgoing ? 8U : 1U};
        text += mail;
    }

    std::vector<TocMessage> listed(const Numbers& numbers) const {
        std::vector<TocMessage> result;
        for (const int number : numbers) result.push_back(records.at(number));
        return result;
    }

    /// Version 0x30 states neither the mailbox's size nor times of arrival.
    std::string toc(const Numbers& numbers, unsigned version = 0x31) const {
        std::string bytes = style.mac ? mac_toc(listed(numbers)) : windows_toc(listed(numbers), "In", version);
        if (version == 0x31)
            put_number(bytes, style.mac ? 250 : 96, text.size() + 1, 4, style.mac ? ByteOrder::big : ByteOrder::little);
        for (std::size_t i = 0; i < numbers.size() && !style.mac; ++i) {
            put_number(bytes, toc_header + i * toc_record + 8, records.at(numbers[i]).time - pc_zone, 4,
                       ByteOrder::little);
        }
        return bytes;
    }

    /// With lengths that leave out the closing blank line.
    std::vector<SummaryMessage> summarized(const Numbers& numbers) const {
        std::vector<SummaryMessage> result;
        for (const TocMessage& record : listed(numbers))
            result.push_back({record.offset, record.length - 2, 1, 5, record.subject});
        return result;
    }

    std::string old_summary(const Numbers& numbers) const {
        std::string bytes = summary3(summarized(numbers));
        for (const std::size_t at : {0x1D, 0x25}) put_number(bytes, at, text.size(), 4, ByteOrder::big);
        for (std::size_t i = 0; i < numbers.size(); ++i) {
            put_number(bytes, bytes.size() - 30 * (numbers.size() - i) + 6, records.at(numbers[i]).time, 4,
                       ByteOrder::big);
        }
        return bytes;
    }

    Style style;
    std::string text;
    std::map<int, TocMessage> records;
};

std::string on_sectors(const std::vector<std::string>& files) {
    std::string image(4096, '\0');
    for (const std::string& file : files) image += file + std::string(8192 - file.size() % 4096, '\0');
    return image;
}

class Indexes : public ProgramTest {
protected:
    /// Scans a folder of these files alone, after `commands`.
    void scan(const std::map<std::string, std::string>& files, const std::string& commands = "",
              const std::string& evidence = "in") {
        std::filesystem::remove_all(scratch.path("in"));
        std::filesystem::remove(scratch.path("case.db"));
        for (const auto& [name, content] : files) scratch.write("in/" + name, content);
        const Result result = shell("set -e; case=$PWD/case.db\n" + commands + "\nmailcarve scan " + evidence +
                                    " --quiet --case \"$case\" >&2\nmailcarve list \"$case\" --format jsonl");
        EXPECT_EQ(result.status, 0) << result.err;
        mail.clear();
        gone.clear();
        std::istringstream lines(result.out);
        for (std::string line; std::getline(lines, line);) {
            const Json finding = Json::parse(line);
            (finding["integrity"] == "index-only" ? gone : mail).push_back(finding);
        }
    }

    /// A letter a message: Deleted, kept, or ? where nothing tells.
    std::string deletions() const {
        std::string letters;
        for (const Json& one : mail)
            letters += one["deleted_in_client"].is_null() ? '?' : one["deleted_in_client"] == true ? 'D' : 'k';
        return letters;
    }

    /// A letter a message: i where it has an index record.
    std::string records() const {
        std::string letters;
        for (const Json& one : mail) letters += one["index"].is_null() ? '-' : 'i';
        return letters;
    }

    std::string anomalies() const {
        std::string codes;
        for (std::size_t i = 0; i < mail.size(); ++i) {
            for (const Json& anomaly : mail[i]["anomalies"])
                codes += fmt::format("{}:{} ", i, anomaly["code"].get<std::string>());
        }
        return codes;
    }

    std::vector<Json> mail, gone;
    const Box five{{0, 1, 2, 3, 4}};
};

TEST_F(Indexes, ACurrentIndexProvesDeletionEvenOfTheLastOrOfAllMessages) {
    scan({{"In.mbx", five.text}, {"In.toc", five.toc({3, 0, 2})}});
    EXPECT_EQ(deletions() + records() + anomalies(), "kDkkDi-ii-");
    EXPECT_EQ(gone.size(), 0U);
    scan({{"In.mbx", five.text}, {"In.toc", five.toc({})}});
    EXPECT_EQ(deletions(), "DDDDD");
}

TEST_F(Indexes, MailThatCameAfterTheIndexIsNotDeleted) {
    const Box earlier({0, 1, 2});
    scan({{"In.mbx", five.text}, {"In.toc", earlier.toc({0, 2})}});
    EXPECT_EQ(deletions() + records(), "?????i-i--");
    scan({{"In.mbx", five.text}, {"In.toc", earlier.toc({0, 1, 2}, 0x30)}});
    EXPECT_EQ(deletions(), "kkk??");
    scan({{"In.mbx", five.text}, {"In.toc", earlier.toc({}, 0x30)}});
    EXPECT_EQ(deletions(), "?????");
    scan({{"In.mbx", five.text}, {"In.toc.001", earlier.toc({0, 2}, 0x30)}});
    EXPECT_EQ(deletions(), "?????");
}

TEST_F(Indexes, ABadRecordCostsItselfAloneAndItsIndexProvesNothing) {
    std::string toc = five.toc({0, 1, 2, 4});
    put_text(toc, toc_header + toc_record, std::string(toc_record, '\0'));
    scan({{"In.mbx", five.text}, {"In.toc", toc}});
    EXPECT_EQ(deletions() + records(), "?????i-i-i");
    toc = five.toc({0, 1, 2, 4});
    put_number(toc, toc_header + toc_record + 4, five.records.at(1).length - 9, 4, ByteOrder::little);
    scan({{"In.mbx", five.text}, {"In.toc", toc}});
    EXPECT_EQ(deletions() + anomalies(), "?????1:index-length-mismatch ");
    EXPECT_EQ(gone.size(), 0U);
}

TEST_F(Indexes, AMessageThatASeparatorInItsBodySplitsIsNotDeleted) {
    Box box = five;
    box.records[1].length += box.records[2].length;
    scan({{"In.mbx", box.text}, {"In.toc", box.toc({0, 1, 4})}});
    EXPECT_EQ(deletions(), "kkkDk");
}

TEST_F(Indexes, ShiftedOffsetsAndConvertedLineEndsStillPair) {
    scan({{"In.mbx", Box({9}).text + five.text}, {"In.toc", five.toc({0, 2, 3, 4})}});
    EXPECT_EQ(deletions() + records(), "?kDkkk-i-iii");
    EXPECT_TRUE(contains(anomalies(), "1:index-offset-mismatch"));
    scan({{"In.mbx", replaced(five.text, "\r\n", "\n")}, {"In.toc", five.toc({0, 2, 3, 4})}});
    EXPECT_EQ(deletions() + records(), "kDkkki-iii");
    EXPECT_TRUE(contains(anomalies(), "4:index-line-ends-converted"));
    EXPECT_EQ(gone.size(), 0U);
}

TEST_F(Indexes, FilesWithMeaninglessNamesPairByContent) {
    const Box other({5, 6, 7});
    scan({{"a", five.text},
          {"b", other.text},
          {"c", other.toc({5, 7})},
          {"d", five.toc({0, 1, 2, 3, 4})},
          {"e", five.toc({0, 1, 4})}});
    EXPECT_EQ(deletions() + anomalies(), "kkDDkkDk");
    EXPECT_EQ(mail.at(0)["folder"], "In");
}

TEST_F(Indexes, IdenticalMailboxesKeepTheirOwnIndexes) {
    const std::string first = five.toc({0, 1, 2}), second = five.toc({2, 3, 4});
    scan({{"A.mbx", five.text}, {"A.toc", first}, {"B.mbx", five.text}, {"B.toc", second}});
    EXPECT_EQ(deletions(), "kkkDDDDkkk");
    scan({{"a/1", five.text}, {"a/2", first}, {"b/1", five.text}, {"b/2", second}});
    EXPECT_EQ(deletions(), "kkkDDDDkkk");
    scan({{"1", five.text}, {"2", first}, {"3", five.text}, {"4", second}});
    EXPECT_EQ(deletions() + records(), "??????????iiiiiiiiii");
}

TEST_F(Indexes, MovedMailDoesNotTakeTheRecordOfItsCopy) {
    const Box trash({3});
    scan({{"In.mbx", five.text},
          {"In.toc", five.toc({0, 1, 2, 4})},
          {"Trash.mbx", trash.text},
          {"Trash.toc", trash.toc({3})}});
    EXPECT_EQ(deletions() + records() + anomalies(), "kkkDkkiii-ii");
}

TEST_F(Indexes, MailThatIsGoneIsListedOnceHoweverManyGenerationsNameIt) {
    for (const Style& style : {Style{}, Style{.twins = true}, Style{.twins = true, .outgoing = true}}) {
        const Box oldest({0, 1, 2, 3, 4}, style), older({1, 2, 3, 4}, style), now({1, 3, 4}, style);
        scan({{"In.mbx", now.text},
              {"In.toc", now.toc({1, 3, 4})},
              {"In.toc.001", older.toc({1, 2, 3, 4})},
              {"In.toc.002", oldest.toc({0, 1, 2, 3, 4})}});
        EXPECT_EQ(deletions() + anomalies(), "kkk");
        ASSERT_EQ(gone.size(), 2U);
        EXPECT_EQ(gone[0]["index"]["offset"], 0);
        EXPECT_EQ(gone[1]["index"]["offset"], oldest.records.at(2).offset);
    }
}

TEST_F(Indexes, AFlippedTimeInADamagedIndexMakesNoStaleRecordAFinding) {
    Box box = five;
    box.records[2].time ^= 1U << 24;
    scan({{"In.mbx", box.text},
          {"In.toc", box.toc({0, 1, 2, 3, 4}) + "cut"},
          {"In.toc.001", five.toc({0, 1, 2, 3, 4}, 0x30)}});
    EXPECT_EQ(records(), "iiiii");
    EXPECT_EQ(gone.size(), 0U);
}

TEST_F(Indexes, AnUnsoundCarvedRecordIsNoFinding) {
    std::string toc = five.toc({0, 1, 2, 3, 4});
    put_number(toc, toc_header + 2 * toc_record + 12, 99, 2, ByteOrder::little);
    scan({{"raw", on_sectors({toc})}});
    EXPECT_EQ(gone.size(), 4U);
}

TEST_F(Indexes, ABackupIndexSpeaksForItsBackupMailbox) {
    const Box now({0, 2, 4});
    scan({{"In.mbx", now.text},
          {"In.toc", now.toc({0, 2, 4})},
          {"In.mbx.001", five.text},
          {"In.toc.001", five.toc({0, 2, 4})}});
    EXPECT_EQ(deletions() + anomalies(), "kkkkDkDk");
    EXPECT_EQ(mail.at(4)["folder"], "In");
}

TEST_F(Indexes, ARecordWithOnlyADateIsStillAFinding) {
    std::vector<TocMessage> messages = toc_messages(2);
    messages[1].subject = messages[1].who = "";
    scan({{"In.toc", mac_toc(messages)}});
    EXPECT_EQ(gone.size(), 2U);
}

TEST_F(Indexes, CarvedIndexesPairButProveNoDeletion) {
    for (const Style& style : {Style{}, Style{.outgoing = true}, Style{.line_end = "\r", .mac = true}}) {
        const Box box({0, 1, 2, 3}, style), old({7, 0, 1}, style);
        scan({{"raw", on_sectors({old.toc({7, 0, 1}), box.text, box.toc({0, 1, 3}), old.toc({7, 0, 1})})}});
        EXPECT_EQ(deletions() + records() + anomalies(), "????ii-i");
        ASSERT_EQ(gone.size(), 1U);
        EXPECT_EQ(gone[0]["subject"], "Note 7");
    }
}

TEST_F(Indexes, MailFoundInPartIsNotGone) {
    const std::string toc = five.toc({0, 1, 2, 3, 4});
    scan({{"In.mbx", five.text.substr(0, five.text.size() - 300)}, {"In.toc", toc}});
    EXPECT_EQ(records(), "iiiii");
    EXPECT_EQ(mail.at(4)["integrity"], "partial");
    EXPECT_EQ(gone.size(), 0U);
    scan({{"raw", on_sectors({five.text.substr(0, 4096), toc})}});
    EXPECT_EQ(records(), "iii");
    EXPECT_EQ(gone.size(), 2U);
    scan({{"raw", on_sectors({five.text.substr(512), toc})}});
    EXPECT_EQ(records(), std::string(mail.size(), 'i'));
    EXPECT_EQ(mail.size() + gone.size(), 5U);
}

TEST_F(Indexes, OnAFatVolumeOnlyALiveIndexProvesDeletion) {
    const std::string make = "mkfs.fat -C disk.img 4096 >&2; mcopy -i disk.img in/* ::\n";
    scan({{"In.mbx", five.text}, {"In.toc", five.toc({0, 2, 4})}}, make, "disk.img");
    EXPECT_EQ(deletions() + records(), "kDkDki-i-i");
    scan({}, "mdel -i disk.img ::In.toc", "disk.img");
    EXPECT_EQ(deletions() + records(), "?????i-i-i");
}

TEST_F(Indexes, ThePreviousMacIndexGivesRecordsAndTheCurrentOneDeletions) {
    const Box box({0, 1, 2}, {.line_end = "\r", .mac = true});
    scan({{"In", box.text},
          {"._In", apple_double(resource_fork({{1002, box.toc({0, 1, 2})}, {1001, box.toc({0, 2})}}))}});
    EXPECT_EQ(deletions() + records() + anomalies(), "kDkiii");
    EXPECT_EQ(mail.at(0)["index"]["properties"]["pc_zone"], "-06:00");
    scan({{"In", box.text}, {"._In", apple_double(resource_fork({{1002, box.toc({0, 2})}}))}});
    EXPECT_EQ(deletions(), "???");
}

TEST_F(Indexes, ThePcsZoneIsEstimatedWithOrWithoutTimesOfArrival) {
    std::string rebuilt = five.toc({0});
    put_number(rebuilt, toc_header + 46, epoch + 30 + pc_zone, 4, ByteOrder::little);
    for (const std::string& toc : {five.toc({0}), five.toc({0}, 0x30), rebuilt}) {
        scan({{"In.mbx", five.text}, {"In.toc", toc}});
        EXPECT_EQ(mail.at(0)["index"]["properties"]["pc_zone"], "-06:00");
    }
}

TEST_F(Indexes, SubjectsThatAreDecodedCutOrInAnotherCharsetAgree) {
    const std::string long_subject = "A subject that runs on for rather more than the sixty-three bytes of its field";
    for (const auto& [subject, shown] :
         std::map<std::string, std::string>{{"=?iso-8859-1?Q?Gr=FC=DFe_aus?=\n =?iso-8859-1?Q?_K=F6ln?=",
                                             "Gr\xFC\xDF"
                                             "e aus K\xF6ln"},
                                            {"=?utf-8?B?5pel5pys6Kqe?= 2001", "\x93\xFA\x96\x7B\x8C\x45 2001"},
                                            {"=?utf-8?Q?Caf=C3=A9_opening?=", "=?utf-8?Q?Caf=C3=A9_op"},
                                            {long_subject, long_subject}}) {
        const Box box({0, 1}, {.subject = subject, .shown_subject = shown}), old({5, 0, 1}, box.style);
        scan({{"raw", on_sectors({box.text, old.toc({0, 1})})}});
        EXPECT_EQ(records() + anomalies(), "ii") << subject;
        EXPECT_EQ(gone.size(), 0U) << subject;
    }
}

TEST_F(Indexes, DisagreementsAreAnomalies) {
    Box box = five;
    box.records[1].subject = "Something else";
    box.records[2].who = "Eve Example";
    box.records[3].time += 1234;
    box.records[4].who = "Example, Ada";
    scan({{"In.mbx", box.text}, {"In.toc", box.toc({0, 1, 2, 3, 4})}});
    EXPECT_EQ(anomalies(), "1:index-subject-mismatch 2:index-sender-mismatch 3:index-date-mismatch ");
    EXPECT_EQ(gone.size(), 0U);
}

TEST_F(Indexes, SummariesMayLeaveOutClosingBlankLinesAndRe) {
    const Box box({0, 1, 2}, {.netscape = true, .subject = "Re: Tides", .shown_subject = "Tides"});
    for (const std::string& summary : {summary4(box.summarized({0, 1, 2})), box.old_summary({0, 1, 2})}) {
        scan({{"Inbox", box.text}, {"Inbox.snm", summary}});
        EXPECT_EQ(deletions() + records() + anomalies(), "kkkiii");
        scan({{"raw", on_sectors({box.text, summary})}});
        EXPECT_EQ(records() + anomalies(), "iii");
        EXPECT_EQ(gone.size(), 0U);
    }
}

TEST_F(Indexes, AnOldNetscapeSummaryNamesMailThatIsGone) {
    const Box old({0, 1, 2}, {.netscape = true}), now({0, 2}, old.style);
    scan({{"Inbox", now.text}, {"Inbox.snm", old.old_summary({0, 1, 2})}});
    EXPECT_EQ(deletions() + records(), "kkii");
    ASSERT_EQ(gone.size(), 1U);
    EXPECT_EQ(gone[0]["subject"], "Note 1");
}

/// A mailbox with deleted messages and a named folder, and an index that also lists lost mail.
class LaterScan : public Indexes {
protected:
    void SetUp() override {
        const Box before({0, 1, 2, 3, 4, 5});
        scratch.write("in/Work.mbx", five.text);
        scratch.write("in/Work.toc", five.toc({0, 2, 3}));
        scratch.write("in/Old.toc", before.toc({5}));
        scratch.write("in/descmap.pce", "Old work,Work.mbx,M,N\r\n");
        run("mailcarve scan in --case once.db");
    }

    std::string run(const std::string& commands) const {
        const Result result = shell("set -e\n" + commands);
        EXPECT_EQ(result.status, 0) << result.out << result.err;
        return result.out;
    }

    /// Without what depends on the order of the scans.
    std::set<Json> findings(const std::string& name) const {
        std::set<Json> all;
        std::istringstream lines(run("mailcarve list --format jsonl " + name));
        for (std::string line; std::getline(lines, line);) {
            Json finding = Json::parse(line);
            for (const char* key : {"id", "evidence_id", "copy_group", "thread"}) finding.erase(key);
            finding["file"].erase("accessed");
            all.insert(finding);
        }
        return all;
    }

    std::string ids() const {
        return run("sqlite3 case.db \"SELECT group_concat(id || substr(subject, 5), ', ') FROM findings\"");
    }

    void expect_as_one_scan() const {
        EXPECT_EQ(findings("case.db"), findings("once.db"));
        run("mailcarve verify case.db; mailcarve merge case.db --case all.db; mailcarve verify all.db");
        EXPECT_EQ(findings("all.db"), findings("once.db"));
        EXPECT_EQ(run("sqlite3 case.db 'PRAGMA foreign_key_check; SELECT count(*) FROM index_records'"), "4\n");
        EXPECT_EQ(run("sqlite3 case.db \"SELECT count(*) FROM words WHERE words MATCH 'note'\""), "6\n");
    }
};

TEST_F(LaterScan, AnIndexIsPairedWithTheMailboxThatTheCaseHolds) {
    const std::string out =
        run("mailcarve scan in/Work.mbx in/descmap.pce --case case.db; mailcarve scan in --case case.db");
    EXPECT_PRED2(contains, out, "Paired with an index: 5 findings that the case held.");
    EXPECT_EQ(ids(), "1 0, 2 1, 3 2, 4 3, 5 4, 6 5\n");
    expect_as_one_scan();
}

TEST_F(LaterScan, AMailboxTakesThePlaceOfItsIndexOnlyFindings) {
    run("mailcarve scan in/*.toc in/descmap.pce --case case.db");
    EXPECT_EQ(ids(), "1 5, 2 0, 3 2, 4 3\n");
    EXPECT_PRED2(contains, run("mailcarve scan in/Work.mbx --case case.db"), ": 3 index-only findings.");
    EXPECT_EQ(ids(), "1 5, 5 0, 6 1, 7 2, 8 3, 9 4\n");
    expect_as_one_scan();
}

TEST_F(LaterScan, TheMailboxIsFoundFromAnotherFolderAndACopyOfTheIndexChangesNothing) {
    run("mailcarve scan in/Work.mbx --case case.db; cd in; mailcarve scan *.toc --case ../case.db");
    EXPECT_EQ(run("sqlite3 case.db \"SELECT evidence, count(*) FROM message_index_records GROUP BY 1\""),
              "Old.toc|1\nWork.toc|3\n");
    const std::string before = run("mailcarve list case.db --format jsonl");
    EXPECT_EQ(run("mkdir copy; cp in/*.toc copy; mailcarve scan copy --quiet --case case.db\n"
                  "mailcarve list case.db --format jsonl"),
              before);
}

TEST_F(LaterScan, AMailboxThatHasChangedIsNotPairedAndAWarningSaysSo) {
    run("mailcarve scan in/Work.mbx --case case.db; echo >>in/Work.mbx");
    const Result result = shell("mailcarve scan in/Work.toc --case case.db");
    EXPECT_EQ(result.status, 0);
    EXPECT_PRED2(contains, result.err, "the new files are not paired with 1 file that the case holds");
    EXPECT_EQ(ids(), "1 0, 2 1, 3 2, 4 3, 5 4, 6 0, 7 2, 8 3\n");
}

TEST_F(LaterScan, AFindingThatWasAlteredIsNotSealedAnew) {
    run("mailcarve scan in/Work.mbx --case case.db; sqlite3 case.db \"UPDATE findings SET folder = 'x' WHERE id = 3\"");
    EXPECT_PRED2(contains, shell("mailcarve scan in --case case.db").err, "finding 3 was changed after its scan");
    EXPECT_PRED2(contains, shell("mailcarve verify case.db").out, "finding 3");
}

TEST_F(LaterScan, ADetachedAttachmentStaysLinked) {
    const Box box({0}, {.subject = "Plan\n\nAttachment Converted: \"C:\\attach\\plan.doc\"", .shown_subject = "Plan"});
    scratch.write("other/In.mbx", box.text);
    scratch.write("other/attach/plan.doc", "The plan");
    run("mailcarve scan other --case case.db");
    scratch.write("other/In.toc", box.toc({0}));
    EXPECT_PRED2(contains, run("mailcarve scan other/In.toc --case case.db"), ": no new findings.");
    run("mailcarve verify case.db");
    EXPECT_EQ(run("sqlite3 case.db 'SELECT id, found_path, r.path FROM message_attachments JOIN message_index_records "
                  "r USING (id)'"),
              "1|other/attach/plan.doc|other/In.toc\n");
}

TEST_F(Indexes, FoldersAndProfilesDoNotDependOnHowThePathIsGiven) {
    const std::map<std::string, std::string> files = {
        {"ada/prefs.js", "// Netscape User Preferences\nuser_pref(\"mail.identity.username\", \"Ada\");\n"},
        {"ada/Mail/Work.sbd/Tides", Box({0}, {.netscape = true}).text}};
    for (const auto& [commands, evidence] :
         std::map<std::string, std::string>{{"", "in"}, {"cd in/ada", "."}, {"cd in/ada/Mail", ".."}}) {
        scan(files, commands, evidence);
        EXPECT_EQ(mail.at(0)["folder"], "Work/Tides") << evidence;
        EXPECT_EQ(mail.at(0)["profile"], "ada") << evidence;
    }
    scan({{"descmap.pce", "Old work,Work.fol,F,N\r\n"}, {"Work.fol/Tides.mbx", five.text}}, "cd in", ".");
    EXPECT_EQ(mail.at(0)["folder"], "Old work/Tides");
}

}  // namespace
}  // namespace mailcarve::test
