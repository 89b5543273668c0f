#include "engine/casefile/database.hpp"
#include "engine/casefile/reader.hpp"
#include "engine/review/groups.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

using Answers = std::initializer_list<std::pair<std::string, std::string>>;

const std::string eudora_line = "From ???@??? Wed Mar 05 10:00:00 1997\n";

class Search : public ProgramTest {
protected:
    void scan(const std::string& arguments) const {
        const Result result = shell("mailcarve scan --quiet --case case.db " + arguments);
        ASSERT_EQ(result.status, 0) << result.err;
    }

    /// The ids that list gives, which must come with no complaint but a search's notes.
    std::string ids(const std::string& options) const {
        const Result result =
            shell("mailcarve list case.db " + options + " 2>notes | awk 'NR > 1 { printf \"%s\", $1 }'\n" +
                  "grep -v -e 'The query ' -e 'The text of 1 attachment ' notes >&2");
        EXPECT_EQ(result.err, "") << options;
        return result.out;
    }

    std::string query(const std::string& sql) const { return shell("sqlite3 case.db " + shell_quoted(sql)).out; }

    void scan_four_letters() const {
        scratch.write("Work.mbox",
                      mbox_of({letter(1, "The red lens is at the Café.\n", "Received: by relay\nCc: cy@example.org\n"),
                               letter(2, "A lens, red. 東京都に行く org example cy\n", "X-Mozilla-Status: 0008\n"),
                               letter(3, "c2VjcmV0IGludm9pY2Vz\n", "Content-Transfer-Encoding: base64\n")}));
        scratch.write("Out.mbx", eudora_line +
                                     "To: ann@example.org\nFrom: \"Lée, Bob\" <bob@example.org>\nSubject: Sent\n\n" +
                                     std::string(40, 'z') + "a or not\nAttachment Converted: \"C:\\budget.xls\"\n");
        scan("Work.mbox Out.mbx");
    }
};

TEST_F(Search, AnyQueryJustWorks) {
    scan_four_letters();
    const std::string long_word(40, 'z');
    for (const auto& [words, found] : Answers{{"LENS red", "12"},
                                              {"\"red lens\"", "1"},
                                              {"“red lens”", "1"},
                                              {"\"red lens", "12"},
                                              {"cafe", "1"},
                                              {"CAFÉ", "1"},
                                              {"caf\xE9", "1"},
                                              {"cy@example.org", "1"},
                                              {"<2@example.org>", "2"},
                                              {"東京", "2"},
                                              {"京東", ""},
                                              {"invoice", ""},
                                              {"invoice*", "3"},
                                              {"\"secret inv\"*", "3"},
                                              {"secret OR cafe", "13"},
                                              {"lens NOT cafe", "2"},
                                              {"NOT lens", "34"},
                                              {"lens NOT \"red lens\"", "2"},
                                              {"(secret OR cafe) AND lens", "1"},
                                              {"lens OR", "12"},
                                              {"OR", "4"},
                                              {"budget.xls", "4"},
                                              {"relay", "1"},
                                              {"lens -cafe", "2"},
                                              {"secret or cafe", "13"},
                                              {"cc:cy", "1"},
                                              {"from:lee to:ann filename:budget", "4"},
                                              {"lens w/4 cafe", "1"},
                                              {long_word + "a", "4"},
                                              {long_word + "b", ""},
                                              {"\"", ""},
                                              {"*", ""},
                                              {") lens' (^: {", "12"},
                                              {"'; DROP TABLE words; --", ""},
                                              {std::string(5000, '(') + "cafe", "1"}}) {
        EXPECT_EQ(ids("--search " + shell_quoted(words)), found) << words;
    }
}

TEST_F(Search, FiltersCombineAndTakeLists) {
    scan_four_letters();
    for (const auto& [options, found] : Answers{{"--until 1997-03-04", "123"},
                                                {"--since 1997-03-05", "4"},
                                                {"--until 1997-02", ""},
                                                {"--since 1997 --until 1997", "1234"},
                                                {"--until '1997-03-04 09:05'", "123"},
                                                {"--until 1997-03-04T10:05:06+01:00", ""},
                                                {"--until 1997-03-04T09:05:07Z", "123"},
                                                {"--from ANN@", "123"},
                                                {"--from 'lee, bob'", "4"},
                                                {"--from 'lee, ann'", ""},
                                                {"--from 'ann@, bob@'", "1234"},
                                                {"--mail-format Eudora,mcff", "4"},
                                                {"--folder out", "4"},
                                                {"--deleted", "2"},
                                                {"--not-deleted --search lens", "1"},
                                                {"--integrity partial,index-only", ""},
                                                {"--allocation allocated --integrity verified --id 3,1,99", "13"}}) {
        EXPECT_EQ(ids(options), found) << options;
    }
    const Result partial_name = shell("mailcarve list case.db --folder ou --format jsonl");
    EXPECT_EQ(partial_name.out + partial_name.err, "mailcarve: warning: no finding is in a folder 'ou'\n");
    for (const std::string options :
         {"--since soon", "--until 1997-02-30", "--since 1998 --until 1997", "--id 1,x", "--id 1,", "--integrity good",
          "--allocation free", "--mail-format nsf", "--deleted --not-deleted"}) {
        const Result result = shell("mailcarve list case.db " + options);
        EXPECT_EQ(result.status, 2) << options;
        EXPECT_TRUE(contains(result.err, options.substr(0, options.find(' ')))) << result.err;
    }
}

TEST_F(Search, MailWithNoDateShowsItsSeparatorsTimeAsSuch) {
    scan_four_letters();
    EXPECT_TRUE(contains(shell("mailcarve list case.db --id 4").out, "1997-03-05* "));
    const std::string json = shell("mailcarve list case.db --id 4 --format jsonl").out;
    EXPECT_TRUE(contains(json, R"("date":null)"));
    EXPECT_TRUE(contains(json, R"("effective_date":"1997-03-05T10:00:00")"));
    EXPECT_TRUE(
        contains(shell("mailcarve show case.db 4").out, "its mailbox stored it 1997-03-05 10:00:00 (zone unknown)"));
}

TEST_F(Search, CopiesAreGroupedByContentAcrossScans) {
    const std::string body = "First line.\nFrom here on, more.\nThe last line of it.\n";
    const std::string quoted = "First line.\n>From here on, more.\nThe last line of it.\n\n\n";
    const std::string whole = from_line + letter(1, quoted, "Status: RO\nX-UID: 7\n");
    scratch.write("cut", std::string(600, '\0') + whole.substr(0, whole.find("of it")) + std::string(900, '\0'));
    scratch.write("box", whole + mbox_of({letter(1, "The same id, and other words.\n")}));
    scratch.write("one.eml", with_line_ends(letter(1, body), "\r\n"));
    for (const char* name : {"cut", "box", "one.eml"}) scan(name);
    EXPECT_EQ(query("SELECT integrity, copy_group, thread FROM messages"),
              "partial|1|1\nverified|1|1\nverified|3|3\nverified|1|1\n");
    EXPECT_EQ(ids("--unique"), "23");
    EXPECT_EQ(ids("--unique --id 1,4"), "4");
    EXPECT_TRUE(contains(shell("mailcarve show case.db 1").out, "Copies, the best first\n  2:  "));
}

TEST_F(Search, ThreadsSurviveLoopsMissingParentsAndLaterEvidence) {
    scratch.write("a", mbox_of({letter(1, "a\n", "References: <lost@example.org>\n"),
                                letter(2, "b\n", "In-Reply-To: <3@example.org>\n"),
                                letter(3, "c\n", "References: <2@example.org> <3@example.org>\n"), letter(4)}));
    scratch.write("b", mbox_of({letter(5, "e\n", "References: <lost@example.org>\n <4@example.org>\n")}));
    const std::string threads = "SELECT group_concat(thread, '') FROM messages";
    scan("a");
    EXPECT_EQ(query(threads), "1224\n");
    scan("b");
    EXPECT_EQ(query(threads), "12211\n");
    EXPECT_TRUE(contains(shell("mailcarve show case.db 1").out, "\nThread\n  1 (this):"));

    sql::Database database(scratch.path("case.db"));
    regroup(database, 2);
    EXPECT_EQ(query(threads), "12211\n");
}

TEST_F(Search, DetachedAttachmentsAreLinkedToLiveAndDeletedFiles) {
    std::string message = eudora_line + "From: ann@example.org\nTo: bob@example.org\nSubject: Files\n\nHere.\n";
    for (const char* name : {"plan.doc", "gone.xls", "never.txt", "Plan.DOC"}) {
        message.append(R"(Attachment Converted: "D:\Mail\Attach\)").append(name) += "\"\n";
    }
    scratch.write("In.mbx", message);
    scratch.write("right", "the plan");
    scratch.write("gone", std::string(9000, 'g') + "end");
    ASSERT_EQ(shell("set -e; mkfs.fat -C -s 8 disk 8192; mmd -i disk ::A ::ATTACH; mcopy -i disk In.mbx ::\n"
                    "mcopy -i disk gone ::A/PLAN.DOC; mcopy -i disk right ::ATTACH/PLAN.DOC\n"
                    "mcopy -i disk gone ::ATTACH/GONE.XLS; mdel -i disk ::ATTACH/GONE.XLS")
                  .status,
              0);
    scan("disk");
    EXPECT_EQ(query("SELECT size, cut, found_path, found_assumed FROM message_attachments WHERE id = 1"),
              "8|0|/ATTACH/PLAN.DOC|0\n9003|0|/ATTACH/_ONE.XLS|1\n0|0||\n8|0|/ATTACH/PLAN.DOC|0\n");
    EXPECT_EQ(query("SELECT count(*) FROM detached_files"), "2\n");

    const CaseReader reader(scratch.path("case.db"));
    const std::vector<Attachment> files = reader.attachments_with_bytes(reader.finding(1).value_or(StoredFinding()));
    EXPECT_EQ(as_text(files.at(1).bytes), scratch.read("gone"));
    EXPECT_EQ(files[1].sha256, shell("sha256sum gone").out.substr(0, 64));
    const auto [offset, length] = files[1].found.value_or(DetachedFile()).runs.at(0);
    EXPECT_EQ(scratch.read("disk").substr(offset, length), scratch.read("gone"));
    EXPECT_FALSE(reader.detached_bytes(1, 2));
}

TEST_F(Search, DetachedAttachmentsAreFoundAmongLooseFiles) {
    const std::string message =
        eudora_line +
        "From: ann@example.org\nSubject: Files\n\nAttachment converted: HD:Attach:\xC9t\xE9 (TEXT/ttxt) (0000A1B2)\n";
    for (const std::string user : {"ann", "bob"}) {
        scratch.write("in/" + user + "/In.mbx", message);
        scratch.write("in/" + user + "/attach/e\u0301te\u0301", user);
    }
    scan("in");
    EXPECT_EQ(query("SELECT substr(found_path, 1, 7) FROM message_attachments"), "in/ann/\nin/bob/\n");
    EXPECT_EQ(query("SELECT bytes FROM detached_files"), "ann\nbob\n");
}

}  // namespace
}  // namespace mailcarve::test
