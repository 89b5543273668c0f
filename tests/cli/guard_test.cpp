#include "engine/casefile/writer.hpp"
#include "reports/export/destination.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"
#include "tests/support/sample_records.hpp"

namespace mailcarve::test {
namespace {

const std::vector<std::string> report_formats = {"html", "pdf", "csv", "dfxml", "case-uco", "bodyfile"};
const std::vector<std::string> export_formats = {"eml", "mbox", "maildir", "attachments"};

/// Each is followed by the name of its output.
const std::vector<std::string> writers = {"report case.db --format html --out ", "export case.db --format eml --out ",
                                          "export case.db --format mbox --out ", "merge case.db --case "};

/// All that only reads case.db. What they write goes to made/.
std::vector<std::string> readers() {
    std::vector<std::string> commands = {"list case.db", "list case.db --search lens --unique --format jsonl",
                                         "show case.db 1", "verify case.db", "merge case.db --case made/all.db"};
    for (const std::string& format : report_formats)
        commands.push_back(("report case.db --format " + format).append(" --out made/").append(format));
    for (const std::string& format : export_formats)
        commands.push_back(("export case.db --format " + format).append(" --out made/").append(format));
    return commands;
}

/// work/ holds an empty folder made/, the evidence ev/Inbox and ev/sub/Sent, and their case, case.db.
class Guard : public ProgramTest {
protected:
    void SetUp() override {
        scratch.write("work/ev/Inbox", mbox_of({letter(1)}));
        scratch.write("work/ev/sub/Sent", mbox_of({letter(2)}));
        make("mkdir made; mailcarve scan ev --case case.db");
    }

    Result work(const std::string& commands) const { return shell("cd work || exit\n" + commands); }

    void make(const std::string& commands) const {
        const Result result = work("set -e\n" + commands);
        ASSERT_EQ(result.status, 0) << result.err;
    }

    std::string every_file() const { return work("{ find . -type f -exec sha256sum {} +; find .; } | sort").out; }

    void expect_refusal(const std::string& words, const std::string& reason) const {
        SCOPED_TRACE(words);
        const std::string before = every_file();
        const Result result = work("mailcarve " + words);
        EXPECT_EQ(result.status, 3);
        EXPECT_PRED2(contains, result.err, reason);
        EXPECT_EQ(every_file(), before);
    }

    /// A case that is too large for a small disk, in every format.
    void scan_much_mail() const {
        const std::string body = "begin 644 zeros\n" + std::string(2000, 'M') + "\n`\nend\n";
        std::vector<std::string> letters(600);
        for (int i = 0; std::string & text : letters) text = letter(++i, body);
        letters.push_back(letter(0, std::string(100'000, 'A') + "\n",
                                 "Content-Type: image/png\nContent-Transfer-Encoding: base64\n"));
        scratch.write("work/Large", mbox_of(letters));
        make("mailcarve scan Large --case large.db");
    }

    /// `shrink` must leave room for less than 64 KiB in made/, for the command that is appended to it.
    void expect_nothing_left(const std::string& shrink, const std::string& cause) const {
        scan_much_mail();
        std::vector<std::string> commands;
        commands.reserve(report_formats.size() + export_formats.size());
        for (const std::string& format : report_formats) {
            commands.push_back("report large.db --format " + format + (format == "pdf" ? " --id 1,2,601" : ""));
        }
        for (const std::string& format : export_formats) commands.push_back("export large.db --format " + format);
        for (const std::string& words : commands) {
            const std::string run = "\"$PROGRAM\" " + words + " --out made/new; echo $?; ls -A made";
            const Result result = work(shrink + shell_quoted(run));
            EXPECT_EQ(result.out, "3\n") << words;
            EXPECT_TRUE(result.err.starts_with("mailcarve: made/new") && result.err.ends_with(": " + cause + "\n"))
                << result.err;
        }
    }
};

TEST_F(Guard, ASecondWriterIsRefusedByAnyNameOfTheCase) {
    make("cp case.db other.db; ln -s case.db soft.db; ln case.db hard.db");
    {
        const CaseWriter first(scratch.path("work/case.db"), sample_scan());
        for (const std::string name : {"case.db", "soft.db", "hard.db"}) {
            for (const std::string words : {"scan ev/Inbox --case ", "merge other.db --case "})
                expect_refusal(words + name, name + ": another mailcarve is writing to this case\n");
        }
    }
    make("mailcarve merge other.db --case case.db");
}

TEST_F(Guard, EveryCommandRefusesANewerFormatByName) {
    make("cp case.db other.db; sqlite3 case.db 'PRAGMA user_version = 7'");
    std::vector<std::string> commands = readers();
    commands.insert(commands.end(),
                    {"scan ev --case case.db", "merge other.db --case case.db", "tag case.db +a", "note case.db 1 a"});
    for (const std::string& words : commands)
        expect_refusal(words, "case.db: case format 7 is newer than this mailcarve, which reads format 3\n");
}

TEST_F(Guard, APlainUserReadsAReadOnlyCaseInAReadOnlyFolder) {
    // Root is held to no permission.
    const std::string as_user =
        "((UID)) || user='setpriv --reuid=65534 --regid=65534 --clear-groups'\nHOME=$PWD/made $user ./mailcarve ";
    make("cp \"$PROGRAM\" mailcarve; chmod -R a+rX ..; chmod a+w made; chmod a-w case.db .");
    const std::string before = scratch.read("work/case.db");
    for (const std::string& words : readers()) {
        const Result result = work(as_user + words);
        EXPECT_EQ(result.status, 0) << words;
        EXPECT_EQ(result.err, "") << words;
    }
    EXPECT_EQ(work("ls made/eml; pdftotext made/pdf - | grep -c 'The lens has arrived'").out, "1.eml\n2.eml\n2\n");
    EXPECT_EQ(work(as_user + "scan ev/Inbox --case case.db").err,
              "mailcarve: case.db: cannot write the case: Permission denied\n");
    EXPECT_EQ(scratch.read("work/case.db"), before);
    make("chmod u+w .");
}

TEST_F(Guard, NoOutputReplacesTheEvidenceOrTheCaseUnderAnyName) {
    make("ln -s ev/Inbox soft; ln ev/Inbox hard; ln -s case.db soft.db; ln case.db hard.db; cp ev/Inbox In.mbx");
    for (const std::string name : {"ev/Inbox", "soft", "hard"}) {
        for (const std::string& words : writers) expect_refusal(words + name, name + ": ");
        expect_refusal("scan ev/sub --case " + name, name + ": not a mailcarve case");
        expect_refusal("scan ev/Inbox --case " + name, "the evidence cannot be its own case");
        expect_refusal("repair In.mbx --out " + name, name + " exists");
    }
    for (const std::string name : {"case.db", "soft.db", "hard.db"}) {
        expect_refusal("report case.db --format csv --out " + name, name + ": it exists");
        expect_refusal("export case.db --out " + name, name + ": cannot make the folder");
        expect_refusal("repair In.mbx --out " + name, name + " exists");
        expect_refusal("scan case.db --case " + name, "the evidence cannot be its own case");
    }
    make("ln -s ../ev/Inbox made/2.eml");
    expect_refusal("export case.db --out made", "made/2.eml: already exists");
}

TEST_F(Guard, NothingIsWrittenIntoAFolderThatIsEvidence) {
    make("ln -s ev/sub door; ln -s ev/absent dangling; touch ev/empty; ln ev/empty hard");
    for (const std::string name : {"ev/new", "ev/sub/new", "made/../ev/new", "door/new", "dangling", "ev/empty"}) {
        for (const std::string& words : writers) expect_refusal(words + name, "ev is evidence");
    }
    expect_refusal("export case.db --out ev", "ev is evidence");
    expect_refusal("scan ev --case hard", "hard: this empty file has other names");
}

TEST_F(Guard, TheFolderThatOneIsInCanBeScannedWithAWarningAndWorkedIn) {
    const Result scan = work("cd ev; mailcarve scan . --case own.db --quiet");
    EXPECT_EQ(scan.status, 0);
    EXPECT_TRUE(contains(scan.err, "own.db is made inside ., which is being scanned")) << scan.err;
    EXPECT_TRUE(contains(work("cd ev; mailcarve scan . --case own.db").out, "own.db holds 2 items"));
    make("cd ev; mailcarve export own.db --format eml --out mail");
    EXPECT_EQ(scratch.read("work/ev/mail/2.eml"), letter(2));
}

TEST_F(Guard, AFolderThatOnlyHoldsTheEvidenceTakesOutput) {
    make("mailcarve scan ev/Inbox --case ev/Inbox.db; mailcarve report ev/Inbox.db --format csv --out ev/Inbox.csv");
    EXPECT_EQ(work("ls ev").out, "Inbox\nInbox.csv\nInbox.db\nsub\n");
}

TEST_F(Guard, NoOutputReplacesOrJoinsTheSegmentsOfAnImage) {
    make(R"(rm case.db
python3 -c 'import random, sys; sys.stdout.buffer.write(random.Random(1).randbytes(2 << 20))' >media
split -b 1M -a 3 --numeric-suffixes=1 media raw.; split -b 1M media lettered.
ewfacquire -u -q -c none -S 1MiB -t disk media; test -s disk.E02
mailcarve scan raw.001 lettered.aa disk.E01 --case case.db)");
    for (const auto& [first, second, next] : {std::array<std::string, 3>{"raw.001", "raw.002", "raw.003"},
                                              {"lettered.aa", "lettered.ab", "lettered.ac"},
                                              {"disk.E01", "disk.E02", "disk.E04"}}) {
        std::vector<std::string> commands = writers;
        commands.push_back("scan " + first + " --case ");
        for (const std::string& words : commands) {
            expect_refusal(words + second, second + ": ");
            expect_refusal(words + next, next + ": this name would pass for the evidence");
        }
    }
    make("mailcarve scan lettered.aa --case lettered.db; mv disk.E01 elsewhere");
    for (const std::string& words : writers) expect_refusal(words + "disk.E01", "would pass for the evidence");
}

TEST_F(Guard, SqliteIsGivenNoFileToDeleteAsAJournal) {
    expect_refusal("scan ev --case case.db-journal", "is kept for the journal");
    make("cp ev/Inbox In.mbx");
    for (const std::string& words : writers) expect_refusal(words + "case.db-journal", "is kept for the journal");
    expect_refusal("repair In.mbx --out case.db-wal", "is kept for the journal");
    make("cp ev/Inbox my-journal");
    expect_refusal("scan my-journal --case my", "has the name of this case's journal");
    make("cp case.db my");
    expect_refusal("list my", "has the name of this case's journal");
}

TEST_F(Guard, EveryReaderWarnsOfAnUnfinishedScanAndEveryReportSaysSo) {
    make("sqlite3 case.db \"UPDATE scans SET outcome = 'unfinished', ended = NULL, started = '2002-01-02T03:04:05Z'\"");
    for (const std::string& words : readers()) {
        const Result result = work("mailcarve " + words);
        EXPECT_EQ(result.status, 0) << words;
        EXPECT_PRED2(contains, result.err, "warning: case.db: the scan started 2002-01-02T03:04:05Z is unfinished");
    }
    EXPECT_PRED2(contains, work("mailcarve list made/all.db").err, "is unfinished");
    EXPECT_PRED2(contains, work("pdftotext made/pdf -").out, "Scan 1 did not finish");
    EXPECT_PRED2(contains, scratch.read("work/made/html"), "Scan 1 did not finish");
    EXPECT_PRED2(contains, scratch.read("work/made/csv"), ",\"unfinished\",\"\",0,live,");
    EXPECT_PRED2(contains, scratch.read("work/made/dfxml"), "<mail:outcome>unfinished<");
    EXPECT_PRED2(contains, scratch.read("work/made/case-uco"), "\"outcome:unfinished\"");
    EXPECT_PRED2(contains, scratch.read("work/made/bodyfile"), "# Scan 1 is unfinished");
    EXPECT_EQ(work("mactime -b made/bodyfile -d -y -z UTC 2>&1 | grep -oE 'Letter .|unfinished' | sort -u").out,
              "Letter 1\nLetter 2\n");
}

TEST_F(Guard, AnOutputThatOutgrowsItsLimitLeavesNothing) {
    expect_nothing_left("ulimit -f 16; bash -c ", "File too large");
}

TEST_F(Guard, ACaseThatReachesTheFileSizeLimitSaysSoAndItsScanResumes) {
    scan_much_mail();
    for (const std::string limit : {"16", "1200"}) {
        for (const std::string words :
             {"scan Large --case case.db", "scan Large --case n.db", "merge large.db --case m"}) {
            const Result result = work(("ulimit -f " + limit).append("; mailcarve ").append(words));
            EXPECT_EQ(result.status, 3) << words;
            EXPECT_PRED2(contains, result.err, "the case has reached the file size limit") << words << limit;
        }
    }
    EXPECT_PRED2(contains, work("mailcarve scan Large --case n.db").out, "Resumed the unfinished scan");
}

TEST_F(Guard, ADashIsNeverTakenForTheNameOfAFile) {
    make("cp ev/Inbox In.mbx");
    const std::string before = every_file();
    for (const std::string words :
         {"export case.db --out -", "merge case.db --case -", "scan ev --case -", "repair In.mbx --out -"}) {
        const Result result = work("mailcarve " + words);
        EXPECT_EQ(result.status, 2) << words;
        EXPECT_PRED2(contains, result.err, "cannot write to standard output");
    }
    EXPECT_EQ(every_file(), before);
}

TEST_F(Guard, AFullDiskLeavesNothing) {
    const std::string mount = "mount -t tmpfs -o size=16k none made";
    if (work("unshare -rm " + mount).status != 0) GTEST_SKIP() << "this system lets no test mount a small disk";
    expect_nothing_left("unshare -rm bash -c '" + mount + "; '", "No space left on device");
}

TEST_F(Guard, AFailedExportSparesWhatItsFolderHeld) {
    scan_much_mail();
    const Result result = work("touch made/mine; ulimit -f 16; mailcarve export large.db --out made; ls -A made");
    EXPECT_EQ(result.out, "mine\n");
    EXPECT_EQ(result.err, "mailcarve: made/.manifest.jsonl: File too large\n");
}

TEST_F(Guard, AnExportIsMarkedUntilItEndsAndIsNotAddedTo) {
    Destination running(scratch.path("work/made"), Destination::Kind::shared_folder);
    EXPECT_EQ(work("ls made").out, "UNFINISHED-EXPORT.txt\n");
    expect_refusal("export case.db --out made", "made: holds an unfinished export");
    running.finish();
    EXPECT_EQ(work("mailcarve export case.db --out made >&2; ls made").out, "1.eml\n2.eml\n");
}

}  // namespace
}  // namespace mailcarve::test
