#include <gtest/gtest.h>

#include "engine/casefile/writer.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sample_records.hpp"

namespace mailcarve::test {
namespace {

namespace fs = std::filesystem;

class Reading : public ProgramTest {
protected:
    void write(const EvidenceRecord& evidence, const std::vector<Finding>& findings) const {
        CaseWriter writer(scratch.path("case.db"), sample_scan());
        writer.add(evidence);
        for (const Finding& finding : findings) writer.add(prepare_for_case(finding));
        writer.finish(true);
    }

    void write_sample() const { write(sample_evidence("a"), {sample_finding("a"), sample_index_only("a")}); }

    /// Runs the commands that show gives for finding 1.
    std::string reproduced_hash() const {
        const std::string page = shell("mailcarve show case.db 1").out;
        const std::size_t begin = page.find('\n', page.find("To reproduce"));
        return shell(page.substr(begin, page.find("\n\n", begin) - begin)).out.substr(0, 64);
    }
};

TEST_F(Reading, JsonlHasEveryKey) {
    write(sample_evidence("a"), {sample_finding("a"), {.evidence = "a"}});
    EXPECT_EQ(
        shell("mailcarve list case.db --format jsonl").out,
        R"({"id":1,"evidence":"a","evidence_id":1,"format":"eudora","carver":"mbox","integrity":"complete",)"
        R"("allocation":"deleted-file","deleted_in_client":false,"read":true,)"
        R"("runs":[{"offset":60,"length":20},{"offset":4,"length":51}],"sha256":")" +
            sample_finding("a").sha256 +
            R"(","transform":"none","headless":false,)"
            R"("volume":{"position":1,"offset":4,"length":76,"description":"DOS FAT16","file_system":"fat16"},)"
            R"("path":"/In.mbx","file":{"inode":12,"size":81,"deleted":true,"modified":"2001-01-01T00:00:00",)"
            R"("accessed":"2002-01-01T00:00:00","changed":"2003-01-01T00:00:00","created":"2004-01-01T00:00:00"},)"
            R"("file_offset":10,"folder":"In","profile":"ann","subject":"café","from":"ann@example.org","to":null,)"
            R"("message_id":null,"date":null,"envelope_sender":"-","delivered":"1997-03-04T09:06:00",)"
            R"("properties":{"dialect":"mboxo"},"index":{"format":"eudora","evidence":"a","path":"/In.toc",)"
            R"("runs":[{"offset":1,"length":2}],"read":true,"priority":"high","status":"replied","subject":"Tea",)"
            R"("sender":"Ann","recipient":"Bob","message_id":"<1@example.org>","date":"1997-03-04T09:05:07",)"
            R"("offset":10,"length":71,"properties":{"label":"2"},"transform":null,"layers":[],"content_runs":[]},)"
            R"("joins":[{"from":80,"to":4,"reason":"index",)"
            R"("explanation":"the index places both runs","gap":true,"gap_length":0}],)"
            R"("anomalies":[{"code":"odd","offset":61,"detail":"something"}],)"
            R"("effective_date":"1997-03-04T09:06:00","attachments":[],"copy_group":1,"thread":1,"labels":[],)"
            R"("uid":"141d42e0f461bee49137f38010b06565","content_sha256":")" +
            sample_finding("a").sha256 +
            R"(","layers":[],"content_runs":[],"proofs":[],"assembled":false,"cc":null,"bcc":null,)"
            R"("addresses":[{"role":"from","name":null,"address":"ann@example.org"}],"status":"free-space",)"
            R"("tags":[],"notes":[],"matched_attachments":[]})"
            "\n"
            R"({"id":2,"evidence":"a","evidence_id":1,"format":"","carver":"","integrity":"partial",)"
            R"("allocation":"unknown","deleted_in_client":null,"read":null,"runs":[],"sha256":"","transform":null,)"
            R"("headless":false,"volume":null,"path":null,"file":null,"file_offset":null,"folder":null,)"
            R"("profile":null,"subject":null,"from":null,"to":null,"message_id":null,"date":null,)"
            R"("envelope_sender":null,"delivered":null,"properties":{},"index":null,"joins":[],"anomalies":[],)"
            R"("effective_date":null,"attachments":[],"copy_group":2,"thread":2,"labels":[],)"
            R"("uid":"3cbbd0a9ad72a9628fe2460d1f712819","content_sha256":"","layers":[],"content_runs":[],)"
            R"("proofs":[],"assembled":false,"cc":null,"bcc":null,)"
            R"("addresses":[],"status":null,)"
            R"("tags":[],"notes":[],"matched_attachments":[]})"
            "\n");
}

TEST_F(Reading, TheTableKeepsItsColumns) {
    Finding finding = sample_index_only("a");
    finding.folder = "日本語のフォルダー";
    write(sample_evidence("a"), {sample_finding("a"), finding});
    EXPECT_EQ(shell("mailcarve list case.db").out,
              "     ID  DATE         FORMAT    INTEGRITY   ALLOCATION    STATUS          FOLDER        FROM            "
              "        "
              "  SUBJECT\n"
              "      1  1997-03-04*  eudora    complete    deleted-file  free-space      In            ann@example.org "
              "        "
              "  café\n"
              "      2  1997-03-04   eudora    index-only  unknown       -               日本語のフ…   Ann             "
              "        "
              "  Tea\n");
}

TEST_F(Reading, EvidenceTextStaysText) {
    const std::string_view mail = "From:  @SUM(1)\nSubject: =1+\"\x1B[2J\xC2\x9B\x7F\n\n\x1B]0;title\x07\r\n";
    write(sample_evidence("\xFF"), {{.evidence = "\xFF", .content = {mail.begin(), mail.end()}, .folder = " -1"}});
    for (const char* command :
         {"list case.db", "list case.db --format jsonl", "list case.db --format csv", "show case.db 1"}) {
        const Result result = shell(std::string("mailcarve ") + command);
        EXPECT_TRUE(contains(result.out, "[2J")) << command;
        EXPECT_EQ(result.out.find_first_of("\x1B\x9B\x7F\x07\xFF"), std::string::npos) << command;
    }
    EXPECT_TRUE(contains(shell("mailcarve list case.db --format csv").out,
                         R"x(1,,"'@SUM(1)",,"'=1+""\x1B[2J\xC2\x9B\x7F",,"' -1",)x"));
    const std::string json = shell("mailcarve list case.db --format jsonl").out;
    EXPECT_TRUE(contains(json, R"("evidence":"\\xFF")"));
    EXPECT_TRUE(contains(json, R"("subject":"=1+\"\u001b[2J\u009b\u007f")"));
}

TEST_F(Reading, ShowGivesProvenanceAndThenTheMessage) {
    write_sample();
    const std::string page = shell("mailcarve show case.db 1").out;
    EXPECT_TRUE(contains(page, "Run 2:              51 bytes at offset 4\n"));
    EXPECT_TRUE(contains(page, "Gap:                0 bytes missing. the index places both runs (index)\n"));
    EXPECT_TRUE(contains(page, "odd:                something (offset 61)\n"));
    EXPECT_TRUE(contains(page, "Priority:           high\n"));
    EXPECT_TRUE(page.ends_with("\nMessage\nFrom: ann@example.org\nSubject: café\n\nFrom here\n"));
    EXPECT_TRUE(shell("mailcarve show case.db 1 --raw").out.ends_with("\nMessage\n" + std::string(sample_message)));
}

TEST_F(Reading, TheDdCommandReproducesTheHashWhateverThePath) {
    for (const char* name : {"plain.img", "it's $HOME *.img", "caf\xE9\n\t'\\n.img"}) {
        const std::string path = scratch.write(name, sample_media()).string();
        fs::remove(scratch.path("case.db"));
        write(sample_evidence(path), {sample_finding(path)});
        EXPECT_EQ(reproduced_hash(), sample_finding(path).sha256) << name;
    }
}

TEST_F(Reading, TheDdCommandReproducesTheHashOfASplitImage) {
    EvidenceRecord evidence = sample_evidence("a");
    evidence.info.container = "split-raw";
    evidence.info.segments = {scratch.write("a.001", sample_media().substr(0, 30)).string(),
                              scratch.write("a.002", sample_media().substr(30)).string()};
    write(evidence, {sample_finding("a")});
    EXPECT_EQ(reproduced_hash(), sample_finding("a").sha256);
}

TEST_F(Reading, ExportWritesMessagesWithoutTheirFraming) {
    write_sample();
    EXPECT_EQ(shell("mailcarve export case.db --format eml --out new/mail >&2 && ls new/mail").out, "1.eml\n");
    EXPECT_EQ(scratch.read("new/mail/1.eml"), sample_message);
}

TEST_F(Reading, ExportWritesNothingIfANameIsTaken) {
    write(sample_evidence("a"), {sample_finding("a"), sample_finding("a")});
    scratch.write("2.eml", "mine");
    EXPECT_EQ(shell("mailcarve export case.db --format eml --out .").status, 3);
    EXPECT_EQ(scratch.read("2.eml"), "mine");
    EXPECT_FALSE(fs::exists(scratch.path("1.eml")));
    EXPECT_EQ(shell("mailcarve export case.db --format eml --out case.db").status, 3);
}

TEST_F(Reading, AFullDiskIsAnErrorAndAClosedPipeIsNot) {
    write(sample_evidence("a"), std::vector(300, sample_finding("a")));
    for (const char* command : {"--version", "list case.db --format jsonl"}) {
        const Result full = shell(std::string("mailcarve ") + command + " >/dev/full");
        EXPECT_EQ(full.status, 3);
        EXPECT_EQ(full.err, "mailcarve: cannot write to standard output: No space left on device\n");
    }
    const Result piped = shell("set -o pipefail; mailcarve list case.db --format jsonl | head -c 1");
    EXPECT_EQ(piped.status, 0);
    EXPECT_EQ(piped.err, "");
}

TEST_F(Reading, MistakesGetOneLineAndTheirExitStatus) {
    write_sample();
    const std::tuple<const char*, int, const char*> mistakes[] = {
        {"lsit", 2, "unknown command 'lsit'; did you mean 'list'?"},
        {"list case.db --form csv", 2, "unknown option '--form'; did you mean '--format'?"},
        {"list case.db --format=xml", 2, "--format takes table, jsonl or csv, not 'xml'"},
        {"list case.db --format csv --format csv", 2, "--format is given more than once"},
        {"list", 2, "CASE is missing"},
        {"list case.db more", 2, "unexpected argument 'more'"},
        {"export case.db", 2, "--out is required"},
        {"export case.db --out --format", 2, "--out needs a value"},
        {"show case.db 1x", 2, "ID must be a whole number"},
        {"show case.db 9", 3, "case.db: there is no finding 9"},
        {"list -- --help", 3, "--help: No such file or directory"},
    };
    for (const auto& [words, status, message] : mistakes) {
        const Result result = shell(std::string("mailcarve ") + words);
        EXPECT_EQ(result.status, status) << words;
        EXPECT_TRUE(result.err.starts_with(std::string("mailcarve: ") + message)) << result.err;
        EXPECT_EQ(result.err.find('\n'), result.err.size() - 1) << result.err;
        EXPECT_EQ(result.out, "");
    }
}

}  // namespace
}  // namespace mailcarve::test
