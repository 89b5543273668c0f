#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

// Releases 0.1.0, 0.2.0 and 0.3.0 wrote the cases of formats 1, 2 and 3 in tests/cases. The files beside each say what
// it read.
namespace mailcarve::test {
namespace {

/// Later releases may add keys, but not values to a list.
void expect_kept(const nlohmann::json& then, const nlohmann::json& now, const std::string& path) {
    if (then.is_object() && now.is_object()) {
        for (const auto& member : then.items())
            expect_kept(member.value(), now.at(member.key()), path + "." + member.key());
    } else if (then.is_array() && now.is_array() && then.size() == now.size()) {
        for (std::size_t i = 0; i < then.size(); ++i) expect_kept(then[i], now[i], path + "." + std::to_string(i));
    } else {
        EXPECT_EQ(now, then) << path;
    }
}

/// Once a case is regrouped, these findings are in the threads of mail that has no Message-ID.
const std::map<int, int> threads_of_eudoras_replies{{9, 1}, {10, 2}, {11, 4}, {13, 5}, {14, 7}};

class ReleasedCase : public ProgramTest {
protected:
    void SetUp() override { output("cp \"$CORPUS\"/../tests/cases/format-1.* .; cp format-1.db case.db"); }

    std::string output(const std::string& commands) const {
        const Result result = shell("set -eo pipefail\n" + commands);
        EXPECT_EQ(result.status, 0) << commands;
        EXPECT_EQ(result.err, "");
        return result.out;
    }

    void expect_every_finding_in(const std::string& case_file, const std::string& listing = "format-1.jsonl",
                                 const std::map<int, int>& corrected_threads = {}) const {
        std::istringstream then(scratch.read(listing));
        std::istringstream now(output("mailcarve list " + case_file + " --format jsonl"));
        int count = 0;
        for (std::string old_line, line; std::getline(then, old_line) && std::getline(now, line);) {
            nlohmann::json expected = nlohmann::json::parse(old_line);
            if (corrected_threads.contains(++count)) expected["thread"] = corrected_threads.at(count);
            expect_kept(expected, nlohmann::json::parse(line), std::to_string(count));
        }
        EXPECT_EQ(count, 40);
    }
};

TEST_F(ReleasedCase, IsSoundAndListsEveryFindingAsItDid) {
    expect_every_finding_in("case.db");
    EXPECT_EQ(output(R"(cmp case.db format-1.db; sqlite3 case.db 'PRAGMA integrity_check; PRAGMA foreign_key_check;
PRAGMA user_version; SELECT path FROM segments; SELECT outcome, finding_count FROM evidence_items')"),
              "ok\n1\n/mnt/sample.E01\nfinished|40\n");
}

TEST_F(ReleasedCase, OfALaterFormatListsExportsAndVerifiesAsItDid) {
    for (const std::string name : {"format-2", "format-3"}) {
        output("cp \"$CORPUS\"/../tests/cases/" + name + ".* .");
        expect_every_finding_in(name + ".db", name + ".jsonl");
        EXPECT_EQ(output("name=" + name + R"(
for format in eml attachments; do
    rm -rf $format; mailcarve export $name.db --format $format --out $format >log
done
sha256sum --check $name.sha256 | grep -c ': OK$'
mailcarve verify $name.db "$CORPUS/sample.E01" | tail -n 2)"),
                  "40\nFindings: 40 agree, 0 differ, 0 not checked\nThe case agrees with the evidence.\n");
    }
}

TEST_F(ReleasedCase, HasTheUidsPartiesAndStatusOfANewScanWhetherReadTaggedOrMerged) {
    output(R"(cp "$CORPUS"/../tests/cases/format-2.db "$CORPUS/sample.E01" .; chmod u+w *.db
mailcarve scan sample.E01 --case new.db --quiet
details() { mailcarve list $1 --format jsonl | python3 -c 'import json, sys
for row in map(json.loads, sys.stdin): print(*map(row.get, "uid cc bcc addresses status assembled".split()))'; }
details new.db >expected
for old in format-1.db format-2.db; do
    cp $old before; details $old | diff expected -; cmp $old before
    mailcarve tag $old +hot --status marked-deleted; mailcarve merge $old --case merged-$old
    for name in $old merged-$old; do
        details $name | diff expected -
        mailcarve verify $name sample.E01 | grep Findings >>results
        sqlite3 $name 'PRAGMA user_version; PRAGMA foreign_key_check; SELECT group_concat(id) FROM message_tags' >>results
    done
done)");
    const std::string result = "Findings: 40 agree, 0 differ, 0 not checked\n3\n3,6,18,28\n";
    EXPECT_EQ(scratch.read("results"), result + result + result + result);
    EXPECT_EQ(output("sqlite3 format-2.db 'SELECT status, count(*) FROM messages GROUP BY 1'"),
              "|3\nfree-space|9\nlive|24\nmarked-deleted|4\n");
}

TEST_F(ReleasedCase, OfFormat2StillShowsAChangeAfterItIsMigrated) {
    const Result result = shell(R"(cp "$CORPUS"/../tests/cases/format-2.db old.db; mailcarve note old.db 1 Seen
sqlite3 old.db "UPDATE findings SET read = NOT read WHERE id = 5"; mailcarve verify old.db "$CORPUS/sample.E01")");
    EXPECT_PRED2(contains, result.out, "Findings: 39 agree, 1 differ");
}

TEST_F(ReleasedCase, ShowsAndSearchesItsFindings) {
    EXPECT_EQ(output("for id in {1..40}; do mailcarve show case.db $id; done | grep -c 'SHA-256 of runs'"), "40\n");
    const auto found = [&](const std::string& filters) {
        return output("mailcarve list case.db --format csv " + filters + " 2>notes | tail -n +2 | cut -d, -f1 | xargs");
    };
    EXPECT_EQ(found("--search inventory.csv"), "34\n");
    EXPECT_EQ(found("--search '\"between ourselves\"'"), "18\n");
    EXPECT_PRED2(contains, scratch.read("notes"), "The text of 2 attachments in the case was not searched");
    EXPECT_EQ(found("--deleted"), "3 6 18 28\n");
}

TEST_F(ReleasedCase, ExportsTheSameBytes) {
    EXPECT_EQ(output(R"(for format in eml attachments mbox maildir; do
    mailcarve export case.db --format $format --out $format | grep Wrote
done
sha256sum --check format-1.sha256 | grep -c ': OK$')"),
              "Wrote 38 messages to eml\nWrote 2 attachments to attachments\nWrote 38 messages to mbox\n"
              "Wrote 38 messages to maildir\n40\n");
}

TEST_F(ReleasedCase, IsReportedOnInEveryFormat) {
    output("for f in html pdf csv dfxml case-uco bodyfile; do mailcarve report case.db --format $f --out $f; done");
    EXPECT_PRED2(contains, scratch.read("html"), "and made 40 findings");
    EXPECT_EQ(
        output(R"(pdftotext pdf - | grep -c 'SHA-256 of runs'; grep -c '"finished"' csv; grep -c '<fileobject>' dfxml
grep -c '"uco-observable:EmailMessage"' case-uco; grep -c '^0|' bodyfile)"),
        "40\n40\n40\n40\n40\n");
}

TEST_F(ReleasedCase, IsMergedAndAddedTo) {
    output("mailcarve merge case.db --case all.db");
    EXPECT_PRED2(contains, output("mailcarve scan \"$CORPUS/sample.E01\" --case case.db 2>&1"),
                 "case.db already held the bytes of");
    // Threads are worked out afresh, and now take in Eudora's sent mail.
    for (const char* name : {"all.db", "case.db"})
        expect_every_finding_in(name, "format-1.jsonl", threads_of_eudoras_replies);
    EXPECT_EQ(output("sqlite3 case.db 'SELECT count(*) FROM messages WHERE id > 40 AND copy_group = 1'"), "1\n");
}

TEST_F(ReleasedCase, IsMigratedToTheSchemaOfANewCaseWhenItIsAddedTo) {
    scratch.write("Inbox", mbox_of({letter(1)}));
    EXPECT_EQ(output(R"(for name in case new; do mailcarve scan Inbox --case $name.db --quiet; done
schema() { sqlite3 $1 'SELECT type, name FROM sqlite_schema ORDER BY name'; }
diff <(schema case.db) <(schema new.db)
sqlite3 case.db 'PRAGMA user_version; PRAGMA foreign_key_check; SELECT count(*) FROM messages')"),
              "3\n41\n");
    expect_every_finding_in("case.db", "format-1.jsonl", threads_of_eudoras_replies);
}

TEST_F(ReleasedCase, IsLeftAsItWasByAMigrationThatFails) {
    scratch.write("Inbox", mbox_of({letter(1)}));
    const Result result = shell(R"(sqlite3 case.db 'CREATE TABLE evidence_seals (x)'; cp case.db before.db
mailcarve scan Inbox --case case.db; echo $?; cmp case.db before.db)");
    EXPECT_EQ(result.out, "3\n");
    EXPECT_EQ(result.status, 0);
}

TEST_F(ReleasedCase, IsNotChangedByAnyCommandThatReadsIt) {
    const Result result = shell(R"(set -e; mailcarve unread case.db | cut -c1-10 | xargs
mailcarve merge case.db --case all.db >&2
mailcarve verify case.db "$CORPUS/sample.E01" | tail -n 2; cmp case.db format-1.db
mailcarve verify all.db "$CORPUS/sample.E01" | grep Findings)");
    EXPECT_EQ(result.out,
              "KIND attachment attachment\n"
              "Findings: 40 agree, 0 differ, 0 not checked\nNothing differs, but not everything could be checked.\n"
              "Findings: 40 agree, 0 differ, 0 not checked\n");
    EXPECT_PRED2(contains, result.err, "Scan 1 was made by version 0.1.0, which did not list the archives");
}

TEST_F(ReleasedCase, ShowsAnAlteredHeaderThoughItHasNoSeals) {
    const Result result = shell(R"(sqlite3 case.db "UPDATE findings SET subject = 'Other' WHERE id = 18"
mailcarve verify case.db "$CORPUS/sample.E01")");
    EXPECT_EQ(result.status, 1);
    EXPECT_PRED2(contains, result.out, "DIFFERS      finding 18: its Subject is 'Other' in the case");
}

TEST_F(ReleasedCase, IsNotCalledAlteredWhereItsReleaseMissedAZone) {
    scratch.write("Inbox",
                  "From ann@example.org Tue Mar  4 09:05:07 1997\nFrom: ann@example.org\n"
                  "Date: Tue, 4 Mar 1997 09:05:07 (local time) -0800\nSubject: x\n\nhello\n\n");
    EXPECT_PRED2(contains, output(R"(mailcarve scan Inbox --case old.db --quiet
sqlite3 old.db "UPDATE scans SET version = '0.1.0'; DELETE FROM finding_seals; DELETE FROM evidence_seals;
UPDATE findings SET date = '1997-03-04T09:05:07', date_order = date_order - 8 * 3600"
mailcarve verify old.db)"),
                 "Findings: 0 agree, 0 differ, 1 not checked");
}

TEST_F(ReleasedCase, GivesTheLabelsInItsMessages) {
    EXPECT_EQ(
        output(
            R"(sqlite3 case.db "UPDATE contents SET bytes = CAST('X-Gmail-Labels: Inbox,Work' || char(10, 10) AS BLOB)
WHERE finding_id = 2; UPDATE findings SET framing_prefix = 0 WHERE id = 2"
mailcarve list case.db --label work --format jsonl | grep -o '"id":[0-9]*\|"labels":[^]]*]')"),
        "\"id\":2\n\"labels\":[\"Inbox\",\"Work\"]\n");
}

}  // namespace
}  // namespace mailcarve::test
