#include "engine/casefile/writer.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/sample_records.hpp"

// Status, parties, zones, tags and notes.
namespace mailcarve::test {
namespace {

const std::string faults = "\"$CORPUS\"/../tests/faults/reports/";

std::string kept(int number) { return letter(number, "Hi\n", "X-Status: \n"); }
std::string deleted(int number) { return letter(number, "Hi\n", "X-Status: D\n"); }

class Review : public CaseTest {
protected:
    /// Those columns of the CSV listing, a finding a line.
    std::string listed(const std::string& columns, const std::string& options = "") const {
        return output("mailcarve list case.db --format csv " + options +
                      " | python3 -X utf8 -c 'import csv, sys\nfor row in csv.DictReader(sys.stdin): "
                      "print(*map(row.get, sys.argv[1:]), sep=\"|\")' " +
                      columns);
    }

    std::string ids(const std::string& filters) const {
        return output("mailcarve list case.db --format csv " + filters + " | tail -n +2 | cut -d, -f1 | xargs");
    }

    /// Of the first finding that the filters select.
    std::string json(const std::string& keys, const std::string& filters) const {
        return output("mailcarve list case.db --format jsonl " + filters +
                      " | python3 -c 'import json, sys; print(*map(json.loads(input()).get, sys.argv[1:]))' " + keys);
    }

    void scan_letters() const {
        scratch.write("Inbox", mbox_of({letter(1), letter(2, "Boats\n"), letter(3)}));
        scan("Inbox", "id");
    }
};

TEST_F(Review, MailIsMovedOnlyWhereItsOwnerHasALiveCopyInAnotherFolder) {
    scratch.write("ev/ann/Inbox", mbox_of({kept(1), deleted(2), deleted(3), deleted(4), deleted(5), kept(5)}));
    scratch.write("ev/ann/Trash", mbox_of({kept(3), deleted(6)}));
    scratch.write("ev/ann/Work", mbox_of({kept(2)}));
    scratch.write("ev/bob/Filed", mbox_of({kept(4)}));
    const std::string expected =
        "Inbox|Letter 1|live\nInbox|Letter 2|moved\nInbox|Letter 3|marked-deleted\nInbox|Letter 4|marked-deleted\n"
        "Inbox|Letter 5|marked-deleted\nInbox|Letter 5|live\nTrash|Letter 3|trash\nTrash|Letter 6|marked-deleted\n"
        "Work|Letter 2|live\nFiled|Letter 4|live\n";
    EXPECT_EQ(scan("ev", "folder, subject, status"), expected);
    EXPECT_EQ(listed("folder subject status"), expected);
    EXPECT_EQ(json("status deleted_in_client", "--id 2"), "moved True\n");
    EXPECT_EQ(ids("--status trash,marked-deleted"), "3 4 5 7 8\n");
    EXPECT_EQ(ids("--deleted"), "2 3 4 5 8\n");
    EXPECT_PRED2(contains, output("mailcarve list case.db --id 7"), " trash ");
}

TEST_F(Review, ALaterScanCanShowThatMailWasMoved) {
    scratch.write("ann/Inbox", mbox_of({deleted(1)}));
    scratch.write("ann/Work", mbox_of({kept(1)}));
    EXPECT_EQ(scan("ann/Inbox", "status"), "marked-deleted\n");
    output("cd ann; mailcarve scan Work --case ../case.db --quiet");
    EXPECT_EQ(listed("status"), "moved\nlive\n");
}

TEST_F(Review, TrashIsKnownByNameByLabelAndInAMaildir) {
    for (const std::string name : {"Papierkorb", "ÉLÉMENTS SUPPRIMÉS", "Корзина", "ゴミ箱", "Gel&APY-schte Elemente",
                                   "Deleted Items", "$RECYCLE.BIN/S-1-5/$R1"})
        scratch.write("trash/" + name, mbox_of({letter(1)}));
    scratch.write("trash/Takeout", mbox_of({letter(1, "Hi\n", "X-Gmail-Labels: Opened,Trash\n")}));
    scratch.write("trash/Maildir/.Trash.Old/cur/857466307.1.x:2,S", letter(1));
    EXPECT_EQ(scan("trash", "DISTINCT status"), "trash\n");
    EXPECT_EQ(query("SELECT count(*) FROM messages"), "9\n");

    for (const std::string name : {"Trash talk", "Bin", "Junk"}) scratch.write("live/" + name, mbox_of({letter(1)}));
    scratch.write("live/Takeout", mbox_of({letter(1, "Hi\n", "X-Gmail-Labels: Inbox,Trash talk\n")}));
    scratch.write("live/1.eml", letter(1));
    EXPECT_EQ(scan("live", "DISTINCT status"), "live\n");
}

TEST_F(Review, MailIsNotCalledLiveWhereADeletionWouldNotShow) {
    scratch.write("In.mbx", with_line_ends(mbox_of({letter(1)}, "From ???@??? Tue Mar 04 09:05:07 1997\n"), "\r\n"));
    scratch.write("ImapMail/imap.example.org/INBOX",
                  mbox_of({letter(1, "Hi\n", "X-Mozilla-Status: 0001\n")}, "From - Tue Mar 04 09:05:07 1997\n"));
    scratch.write("dump", std::string(4096, '\0') + mbox_of({letter(1), letter(2)}) + std::string(4096, '\0'));
    EXPECT_EQ(scan("In.mbx ImapMail dump", "quote(status)"), "NULL\nNULL\nNULL\nNULL\n");
    EXPECT_EQ(ids("--status unknown"), "1 2 3 4\n");
    EXPECT_EQ(json("status", ""), "None\n");
}

TEST_F(Review, WhatAStoreSaysOfAFolderOutranksItsNameAndAnAssembledFindingIsSealedAsSuch) {
    Finding finding = sample_finding("a");
    finding.allocation = Allocation::allocated;
    finding.assembled = true;
    {
        CaseWriter writer(scratch.path("case.db"), sample_scan());
        writer.add(sample_evidence("a"));
        for (const auto& [folder, role] : {std::pair("Sbwriel", "trash"), {"Trash", "inbox"}}) {
            finding.folder = folder;
            finding.properties["folder_role"] = role;
            writer.add(prepare_for_case(finding));
        }
        finding.properties["standing"] = "orphan";
        writer.add(prepare_for_case(finding));
        writer.finish(true);
    }
    EXPECT_EQ(listed("status assembled"), "trash|true\nlive|true\n|true\n");
    EXPECT_EQ(output("mailcarve merge case.db --case all.db >log; sqlite3 all.db 'SELECT assembled FROM messages'"),
              "1\n1\n1\n");
    query("UPDATE finding_details SET assembled = 0");
    EXPECT_PRED2(contains, shell("mailcarve merge case.db --case new.db").err, "finding 1 was changed after its scan");
}

TEST_F(Review, CcBccAndAddressesAreListedFilteredAndSealed) {
    EXPECT_EQ(scan(faults + "{cc,joann}.eml", "cc, bcc"),
              "Counsel <counsel@law.example.org>|Rival <rival@example.org>\n|\n");
    EXPECT_EQ(json("cc bcc addresses", "--id 2"),
              "None None [{'role': 'from', 'name': 'Joann Poe', 'address': 'joann@example.org'}, "
              "{'role': 'to', 'name': 'Bob Roy', 'address': 'bob@example.org'}]\n");
    EXPECT_EQ(listed("bcc from_address to_addresses cc_addresses bcc_addresses", "--id 1"),
              "Rival <rival@example.org>|ann@example.org|bob@example.org|counsel@law.example.org|rival@example.org\n");
    EXPECT_EQ(query("SELECT role, name, address FROM message_addresses WHERE id = 1 AND position = 2"),
              "cc|Counsel|counsel@law.example.org\n");
    const std::pair<const char*, const char*> selections[] = {
        {"--to bob", "1 2\n"},
        {"--to COUNSEL", "1\n"},
        {"--to rival", "1\n"},
        {"--to ann", "\n"},
        {"--from ann@example.org", "1 2\n"},
        {"--from-address ANN@example.org", "1\n"},
        {"--from-address '<joann@example.org>'", "2\n"},
        {"--to-address ann@example.org", "\n"},
        {"--to-address @law.example.org", "1\n"},
        {"--address @aw.example.org", "\n"},
        {"--address rival@example.org,joann@example.org", "1 2\n"},
    };
    for (const auto& [filter, expected] : selections) EXPECT_EQ(ids(filter), expected) << filter;
    EXPECT_EQ(shell("mailcarve list case.db --address ann").status, 2);

    for (const std::string change : {"finding_details SET bcc = NULL", "parties SET address = 'x' WHERE role = 'bcc'"})
        EXPECT_EQ(shell("cp case.db b.db; sqlite3 b.db \"UPDATE " + change + "\"; mailcarve verify b.db").status, 1);
}

TEST_F(Review, ANameThatLooksLikeAnAddressIsNotTakenForOne) {
    scratch.write("1.eml",
                  "From: =?utf-8?Q?ceo=40example.org?= <eve@example.org>\nTo: \"ann@example.org\" <b@example.org>\n"
                  "Subject: x\nDate: Tue, 4 Mar 1997 09:05:07 +0000\n\nHi\n");
    scan("1.eml", "id");
    EXPECT_EQ(ids("--address ceo@example.org,ann@example.org"), "\n");
    EXPECT_EQ(ids("--from-address eve@example.org"), "1\n");
}

TEST_F(Review, CorrespondenceCountsAMessageOnceForEachPair) {
    const std::string copied = letter(2, "Hi\n", "Cc: BOB@example.org, Cy <cy@example.org>\n");
    scratch.write("Inbox", mbox_of({letter(1), copied, copied}));
    scan("Inbox " + faults + "tz-la.eml", "id");
    EXPECT_EQ(query("SELECT * FROM correspondence"),
              "ann@example.org|bob@example.org|3|4\nann@example.org|cy@example.org|1|2\n");
    EXPECT_EQ(output("mailcarve correspondence case.db --format jsonl --timezone UTC | head -n 1"),
              R"({"from":"ann@example.org","to":"bob@example.org","messages":3,"findings":4,)"
              R"("first":"1997-03-04T09:05:07+00:00","last":"2002-09-01T06:30:00+00:00"})"
              "\n");
    EXPECT_EQ(output("mailcarve correspondence case.db --since 2002 --format csv | tail -n +2 | cut -d, -f1-4"),
              "\"ann@example.org\",\"bob@example.org\",1,1\n");
    EXPECT_PRED2(contains, output("mailcarve correspondence case.db"),
                 "       1         2  1997-03-04  1997-03-04  ann@example.org                   cy@example.org\n");
}

TEST_F(Review, ADayIsThatOfTheChosenZone) {
    scratch.write("z.eml", "From: ann@example.org\nSubject: x\nDate: 31 Aug 2002 12:00:00\n\nHi\n");
    scan(faults + "tz-{la,tokyo}.eml z.eml", "id");
    const std::string day = "--since 2002-09-01 --until 2002-09-01";
    EXPECT_EQ(ids(day), "2\n");
    EXPECT_EQ(ids(day + " --timezone UTC"), "1\n");
    EXPECT_EQ(ids(day + " --timezone europe/berlin"), "1 2\n");
    EXPECT_EQ(ids(day + " --timezone -08:00"), "\n");
    EXPECT_EQ(listed("date_utc date_in_timezone", "--timezone America/New_York"),
              "2002-09-01T06:30:00+00:00|2002-09-01T02:30:00-04:00\n"
              "2002-08-31T23:00:00+00:00|2002-08-31T19:00:00-04:00\n|\n");
    EXPECT_PRED2(contains, output("mailcarve list case.db --id 1 --timezone UTC"), "2002-09-01");
    EXPECT_EQ(shell("mailcarve list case.db --timezone Mars/Olympus").status, 2);
}

TEST_F(Review, AFolderOrATagThatNoFindingHasIsWarnedOf) {
    scan_letters();
    EXPECT_EQ(shell("mailcarve list case.db --folder inbox,Sent --without-tag privileged").err,
              "mailcarve: warning: no finding is in a folder 'Sent'\n"
              "mailcarve: warning: no finding has the tag 'privileged'\n");
}

TEST_F(Review, TagsAreAddedRemovedAndFilteredOn) {
    scan_letters();
    EXPECT_EQ(output("mailcarve tag case.db +Hot +größe --search lens --examiner 'Ann Lee'"),
              "Changed the tags of 2 of 2 selected findings\n");
    EXPECT_EQ(output("mailcarve tag case.db -hot +seen --id 2 --id 3; mailcarve tag case.db +hot --id 1"),
              "Changed the tags of 2 of 2 selected findings\nChanged the tags of 0 of 1 selected finding\n");
    EXPECT_EQ(listed("tags"), "größe; hot\nseen\ngröße; seen\n");
    EXPECT_EQ(query("SELECT tags FROM messages"), "größe hot\nseen\ngröße seen\n");
    EXPECT_EQ(json("tags", "--id 2"), "['seen']\n");
    EXPECT_EQ(ids("--tag HOT,seen"), "1 2 3\n");
    EXPECT_EQ(ids("--tag größe --without-tag hot"), "3\n");
    EXPECT_EQ(output("mailcarve export case.db --without-tag seen --out m >log; ls m"), "1.eml\n");
    EXPECT_EQ(query("SELECT action, author = 'Ann Lee', made GLOB '2*T*+00:00' FROM message_annotations "
                    "WHERE id = 3 AND text = 'hot' ORDER BY moment"),
              "tag|1|1\nuntag|0|1\n");
    EXPECT_EQ(shell("mailcarve verify case.db").status, 0);
    for (const std::string change : {"DELETE FROM annotations", "UPDATE annotations SET author = 0"})
        EXPECT_PRED2(contains, shell("sqlite3 case.db '" + change + "'").err, "only ever appended");
}

TEST_F(Review, ABadTagOrNoteChangesNothing) {
    scan_letters();
    output("cp case.db before.db");
    const std::pair<const char*, int> refused[] = {
        {"tag case.db", 2},
        {"tag case.db hot", 2},
        {"tag case.db +", 2},
        {"tag case.db '+a b'", 2},
        {"tag case.db +a,b", 2},
        {"tag case.db +a -A", 2},
        {"tag case.db +a --ids 1", 2},
        {"tag case.db +a --id 1,9", 3},
        {"tag absent.db +a", 3},
        {"note case.db 9 text", 3},
        {"note case.db 1 ' '", 2},
    };
    for (const auto& [words, status] : refused)
        EXPECT_EQ(shell(std::string("mailcarve ") + words).status, status) << words;
    output("cmp case.db before.db; test ! -e absent.db");
}

TEST_F(Review, TagsAndNotesSurviveARescanAndAMerge) {
    scan_letters();
    output(R"(mailcarve tag case.db +hot +old --id 2; mailcarve note case.db 2 $'- first\nline' --examiner Ann
cp case.db other.db; mailcarve tag other.db -old; mailcarve note other.db 2 second --examiner Bob
mailcarve scan Inbox --case case.db --hash sha256,md5 --scope allocated --quiet 2>log
for again in 1 2; do mailcarve merge other.db --case case.db; done)");
    EXPECT_EQ(listed("id tags", "--tag hot"), "2|hot\n5|hot\n");
    EXPECT_EQ(query("SELECT text, author FROM message_annotations WHERE id = 5 AND action = 'note' ORDER BY moment"),
              "- first\nline|Ann\nsecond|Bob\n");
    EXPECT_PRED2(contains, json("notes", "--id 2"), "[{'text': '- first\\nline', 'author': 'Ann', 'made': '2");

    output(
        "mv case.db old.db; mailcarve scan Inbox --case new.db --quiet; mailcarve merge new.db old.db --case case.db "
        "2>log");
    EXPECT_EQ(ids("--tag hot"), "2 5 8\n");
}

TEST_F(Review, ACopyOfAWithheldMessageIsWarnedOf) {
    scratch.write("Inbox", mbox_of({letter(1), letter(2), letter(1)}));
    scan("Inbox", "id");
    output("mailcarve tag case.db +privileged --id 3");
    EXPECT_PRED2(contains, shell("mailcarve export case.db --without-tag privileged --out m").err,
                 "the selection has 1 untagged finding of a message that --without-tag leaves out");
}

TEST_F(Review, MarksAreTakenInOnceAndWholeHoweverTheyWereSaved) {
    scan_letters();
    const auto uid = [&](const std::string& id) {
        return query("SELECT uid FROM messages WHERE id = " + id).substr(0, 32);
    };
    scratch.write("marks", R"({"uid":")" + uid("1") + R"(","id":9,"add":["Relevant"],"note":"Ça va","by":"Cy"})" +
                               "\n\n" + R"({"uid":")" + uid("3") + R"(","add":["hot"],"remove":["relevant"]})" + "\n");
    for (const std::string bad : {R"({"uid":"0"})", "[", R"({"add":["a"]})", R"({"uid":"0","add":["a b"]})"}) {
        scratch.write("bad", scratch.read("marks") + bad);
        const Result result = shell("mailcarve tag case.db --marks bad");
        EXPECT_EQ(result.status, 3);
        EXPECT_PRED2(contains, result.err, "bad: line 4: ");
    }
    EXPECT_EQ(output("mailcarve tag case.db --marks marks"),
              "Took in 2 marks from marks, of which 2 changed the case\n");
    for (const std::string saving : {"sed '1s/^/\\xEF\\xBB\\xBF/; s/$/\\r/'", "tr '\\n' '\\r'",
                                     "iconv -f UTF-8 -t UTF-16", "iconv -f UTF-8 -t CP1252"}) {
        EXPECT_EQ(output(saving + " <marks >m; mailcarve tag case.db --marks m"),
                  "Took in 2 marks from m, of which 0 changed the case\n");
    }
    EXPECT_EQ(query("SELECT id, action, text, author = 'Cy' FROM message_annotations ORDER BY moment"),
              "1|tag|relevant|1\n1|note|Ça va|1\n3|tag|hot|0\n");
}

TEST_F(Review, AFilteredListingOrExportNamesNoWithheldMail) {
    output("cp -r " + faults + "custodians .; printf 'PK\\3\\4' >'custodians/priv/advice.zip'");
    shell("mailcarve scan custodians/*/* --case case.db");
    output(R"(filter='--to-address ann@example.org'; mkdir given
for f in csv dfxml case-uco bodyfile; do mailcarve report case.db --format $f --out given/$f $filter; done
for f in eml mbox maildir attachments; do mailcarve export case.db --format $f --out given/$f $filter; done
for f in table jsonl; do mailcarve list case.db --format $f $filter >given/$f; done)");
    EXPECT_EQ(shell("grep -rilE 'advice|priv|bob' given; find given | grep -iE 'advice|priv|bob'").out, "");
    EXPECT_PRED2(contains, scratch.read("given/dfxml"), "3 other evidence items and ");
    EXPECT_PRED2(contains, output("mailcarve report case.db --format dfxml --out -"), "advice of counsel");
}

}  // namespace
}  // namespace mailcarve::test
