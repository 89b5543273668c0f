#include <gtest/gtest.h>

#include <csignal>

#include "engine/base/error.hpp"
#include "engine/casefile/database.hpp"
#include "engine/casefile/reader.hpp"
#include "engine/casefile/writer.hpp"
#include "tests/support/sample_records.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::test {
namespace {

class Case : public testing::Test {
protected:
    void write(const EvidenceRecord& evidence, const std::vector<Finding>& findings) const {
        CaseWriter writer(path, sample_scan());
        writer.add(evidence);
        for (const Finding& finding : findings) writer.add(prepare_for_case(finding));
        writer.finish(true);
    }

    std::vector<StoredFinding> findings(Content content = Content::load) const {
        std::vector<StoredFinding> all;
        CaseReader(path).for_each_finding(content, [&](const StoredFinding& stored) { all.push_back(stored); });
        return all;
    }

    /// Each row's first column, followed by a space.
    std::string ask(const char* query) const {
        const sql::Database database(path);
        sql::Rows rows = database.query(query);
        std::string answer;
        for (std::string value; rows.next(value);) answer += value + " ";
        return answer;
    }

    template <typename Opener, typename... Rest>
    std::string refusal(const Rest&... rest) const {
        try {
            const Opener opened(path, rest...);
        } catch (const Error& error) {
            return std::string(error.what()).substr(path.string().size());
        }
        return "opened";
    }

    /// More than the cache holds, so that uncommitted pages reach the file.
    void die_while_writing() const {
        CaseWriter writer(path, sample_scan());
        writer.begin_scan({});
        writer.add(sample_evidence("/b"));
        Finding large = sample_finding("/b");
        large.content.resize(mebibyte);
        for (int i = 0; i < 24; ++i) writer.add(prepare_for_case(large));
        std::raise(SIGKILL);
    }

    Scratch scratch;
    std::filesystem::path path = scratch.path("case.db");
};

TEST_F(Case, GivesBackWhatWasWritten) {
    const std::string name = "/caf\xE9.img";
    const Finding bare{.evidence = name, .folder = "", .envelope_sender = std::string("a\0b", 3)};
    write(sample_evidence(name), {sample_finding(name), bare, sample_index_only(name), sample_finding(name)});

    const auto all = findings();
    ASSERT_EQ(all.size(), 4U);
    EXPECT_TRUE(all[0].finding == sample_finding(name));
    EXPECT_TRUE(all[1].finding == bare);
    EXPECT_TRUE(all[2].finding == sample_index_only(name));
    EXPECT_EQ(all[3].id, 4);
    EXPECT_TRUE(all[0].volume == sample_evidence(name).volumes[1]);
    EXPECT_TRUE(findings(Content::omit)[0].finding.content.empty());

    const CaseReader reader(path);
    EXPECT_TRUE(reader.evidence(1).record == sample_evidence(name));
    EXPECT_TRUE(reader.scans().at(0).info == sample_scan());
    EXPECT_EQ(reader.scans().at(0).outcome, "finished");
    EXPECT_FALSE(reader.finding(5));
    EXPECT_EQ(ask("SELECT count(*) FROM files"), "1 ");
    EXPECT_EQ(ask("SELECT typeof(path) FROM evidence"), "blob ");
    EXPECT_EQ(ask("PRAGMA foreign_key_check"), "");
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path()), {}), 1);
}

TEST_F(Case, HeadersComeFromTheMessageOrFromAnIndexRecordAlone) {
    Finding finding = sample_finding("/a");
    EXPECT_EQ(
        prepare_for_case(finding).mail,
        (MailSummary{.subject = "café", .from = "ann@example.org", .parties = {{Role::from, "", "ann@example.org"}}}));
    finding.headless = true;
    EXPECT_EQ(prepare_for_case(finding).mail, MailSummary{});
    EXPECT_EQ(prepare_for_case(sample_index_only("/a")).mail, (MailSummary{"Tea",
                                                                           "Ann",
                                                                           "Bob",
                                                                           "<1@example.org>",
                                                                           "1997-03-04T09:05:07",
                                                                           {},
                                                                           {},
                                                                           {},
                                                                           {{Role::from, "Ann"}, {Role::to, "Bob"}}}));
}

TEST_F(Case, TheViewsAnswerAnExaminersQuestions) {
    write(sample_evidence("/a"), {sample_finding("/a")});
    EXPECT_EQ(ask("SELECT printf('%s %d %d %s', subject, offset, length, file_system) FROM messages "
                  "WHERE evidence = '/a' AND path = '/In.mbx'"),
              "café 60 71 fat16 ");
    EXPECT_EQ(ask("SELECT offset FROM message_runs ORDER BY position"), "60 4 ");
    EXPECT_EQ(ask("SELECT code FROM message_anomalies"), "odd ");
    EXPECT_EQ(ask("SELECT priority FROM message_index_records"), "high ");
    EXPECT_EQ(ask("SELECT sha256 || finding_count || outcome FROM evidence_items"), "bb1finished ");
}

TEST_F(Case, HoldsOnlyAnItemCommittedUnderTheSameOptions) {
    const EvidenceRecord item = sample_evidence("/a");
    const Stamp stamp{"written", "touched"};
    {
        CaseWriter writer(path, sample_scan());
        writer.begin_scan({{item.info.segments.front(), stamp}});
        writer.add(item);
        EXPECT_FALSE(writer.held(item.info));
        writer.commit();
        EXPECT_TRUE(writer.held(item.info));
        EXPECT_FALSE(writer.held(sample_evidence("/b").info));
    }
    const HeldItem held = CaseWriter(path, sample_scan()).held(item.info).value_or(HeldItem());
    EXPECT_TRUE(held.record == item);
    EXPECT_TRUE(held.stamp == stamp);
    EXPECT_FALSE(CaseWriter(path, {.options = {{"scope", "allocated"}}}).held(item.info));
}

TEST_F(Case, FindingsBelongToTheNewestItemOfTheirPath) {
    EvidenceRecord item = sample_evidence("/a");
    write(item, {sample_finding("/a")});
    ++item.info.size;
    write(item, {sample_finding("/a")});
    write(sample_evidence("/b"), {sample_finding("/a")});
    EXPECT_EQ(ask("SELECT evidence_id FROM messages ORDER BY id"), "1 2 2 ");
}

TEST_F(Case, AHeldItemCanBeCitedUnderAnotherName) {
    write(sample_evidence("/a"), {});
    EvidenceInfo renamed = sample_evidence("/a").info;
    renamed.path = "../a";
    CaseWriter writer(path, sample_scan());
    ASSERT_TRUE(writer.held(renamed));
    writer.add(prepare_for_case(sample_finding("../a")));
    writer.finish(false);
    EXPECT_EQ(ask("SELECT evidence FROM messages"), "/a ");
    EXPECT_EQ(ask("SELECT outcome FROM scans"), "finished finished-with-unreadable ");
}

TEST_F(Case, AKilledScanLeavesWhatWasCommitted) {
    write(sample_evidence("/a"), {sample_finding("/a")});
    EXPECT_EXIT(die_while_writing(), testing::KilledBySignal(SIGKILL), "");
    ASSERT_GT(std::filesystem::file_size(path), 4 * mebibyte);
    EXPECT_EQ(findings().size(), 1U);
    EXPECT_FALSE(std::filesystem::exists(scratch.path("case.db-journal")));
    EXPECT_EQ(ask("PRAGMA integrity_check"), "ok ");
    EXPECT_EQ(ask("SELECT outcome FROM scans"), "finished unfinished ");
}

TEST_F(Case, AFileThatIsNotACaseIsNeverChanged) {
    scratch.write("case.db", "");
    sql::Database(path).execute("PRAGMA journal_mode = WAL; CREATE TABLE other (x)");
    for (const std::string& content : {scratch.read("case.db"), std::string("x"), std::string(5000, '\0')}) {
        scratch.write("case.db", content);
        EXPECT_EQ(refusal<CaseWriter>(sample_scan()), ": not a mailcarve case");
        EXPECT_EQ(refusal<CaseReader>(), ": not a mailcarve case");
        EXPECT_EQ(scratch.read("case.db"), content);
    }
}

TEST_F(Case, AnEmptyFileBecomesACaseOnlyForAWriter) {
    EXPECT_EQ(refusal<CaseReader>(), ": No such file or directory");
    scratch.write("case.db", "");
    EXPECT_EQ(refusal<CaseReader>(), ": is empty, not a mailcarve case");
    EXPECT_EQ(refusal<CaseWriter>(sample_scan()), "opened");
    EXPECT_EQ(ask("PRAGMA user_version"), "3 ");
}

TEST_F(Case, ANewerFormatIsRefusedByName) {
    write(sample_evidence("/a"), {});
    sql::Database(path).execute("PRAGMA user_version = 4");
    EXPECT_EQ(refusal<CaseReader>(), ": case format 4 is newer than this mailcarve, which reads format 3");
    EXPECT_EQ(refusal<CaseWriter>(sample_scan()), refusal<CaseReader>());
}

TEST_F(Case, ACutCaseIsCalledDamaged) {
    write(sample_evidence("/a"), {});
    std::filesystem::resize_file(path, 20000);
    EXPECT_EQ(refusal<CaseReader>(), ": the case is damaged: database disk image is malformed");
}

TEST_F(Case, ASecondWriterIsRefusedAndAReaderIsNot) {
    const CaseWriter first(path, sample_scan());
    EXPECT_EQ(refusal<CaseWriter>(sample_scan()), ": another mailcarve is writing to this case");
    EXPECT_EQ(CaseReader(path).scans().size(), 1U);
}

}  // namespace
}  // namespace mailcarve::test
