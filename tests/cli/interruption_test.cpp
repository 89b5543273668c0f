#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

namespace mailcarve::test {
namespace {

/// Two images and a loose mailbox, so three commits. strace stops the program at a chosen write to the case.
class Interruption : public ProgramTest {
protected:
    void SetUp() override {
        int number = 0;
        for (const char* name : {"a.img", "b.img", "box"}) {
            scratch.write(name, mbox_of({letter(number + 1), letter(number + 2)}));
            number += 2;
        }
        ASSERT_EQ(shell("truncate -s 16M a.img b.img").status, 0);
    }

    /// LeakSanitizer cannot work under strace.
    static std::string scan_with(const std::string& fault) {
        return "ASAN_OPTIONS=$ASAN_OPTIONS:detect_leaks=0 strace -f -o trace -e trace=pwrite64,fdatasync " + fault +
               " \"$PROGRAM\" " + arguments;
    }

    std::string findings() const { return shell("mailcarve list case.db --format jsonl").out; }

    /// Faults at calls spread over the whole scan, each time in a new case.
    void expect_resumed_after(const std::string& call, const std::string& fault, int status) const {
        constexpr int tries = 9;
        ASSERT_EQ(shell(scan_with("")).status, 0);
        const std::string undisturbed = findings();
        ASSERT_TRUE(contains(undisturbed, "Letter 6"));
        const int calls = std::stoi(shell("grep -c '" + call + "(' trace").out);
        // A disk that is full stays full.
        const auto injection = [&](int when) {
            return "-e inject=" + call + ":" + fault + ":when=" + std::to_string(when) + (status == 3 ? "+" : "");
        };
        int unfinished = 0;
        for (int when = 1; when <= calls; when += calls / tries + 1) {
            SCOPED_TRACE(when);
            const Result stopped = shell("rm -f case.db*; " + scan_with(injection(when)) + "; exit $?");
            // A signal that comes during the last commit is too late to matter.
            if (stopped.status == 0) continue;
            EXPECT_EQ(stopped.status, status) << stopped.err;
            if (std::filesystem::exists(scratch.path("case.db"))) {
                const Result listed = shell("mailcarve list case.db");
                EXPECT_EQ(listed.status, 0) << listed.err;
                EXPECT_TRUE(contains(listed.err, "unfinished")) << listed.err;
                EXPECT_EQ(shell("sqlite3 case.db 'PRAGMA integrity_check'").out, "ok\n");
                ++unfinished;
            }
            EXPECT_EQ(shell(scan).status, 0);
            EXPECT_EQ(findings(), undisturbed);
            EXPECT_EQ(shell("sqlite3 case.db 'SELECT outcome FROM scans'").out, "finished\n");
        }
        EXPECT_GE(unfinished, 4);
    }

    void leave_unfinished() const {
        ASSERT_EQ(shell(scan_with("-e inject=fdatasync:signal=INT:when=5") + "; exit $?").status, 130);
        ASSERT_EQ(shell("sqlite3 case.db 'SELECT path FROM evidence'").out, "a.img\n");
    }

    void expect_refusal(const std::string& change, const std::string& item) const {
        const std::string before = scratch.read("case.db");
        const Result result = shell(change + "; " + scan);
        EXPECT_EQ(result.status, 3);
        EXPECT_TRUE(contains(result.err, item + " has changed")) << result.err;
        EXPECT_TRUE(scratch.read("case.db") == before);
    }

    static inline const std::string arguments = "scan a.img b.img box --no-filesystem --threads 1 --case case.db";
    static inline const std::string scan = "mailcarve " + arguments;
};

TEST_F(Interruption, AKillAtAnyWriteIsResumed) { expect_resumed_after("pwrite64", "signal=KILL", 137); }

TEST_F(Interruption, AKillAtAnySyncIsResumed) { expect_resumed_after("fdatasync", "signal=KILL", 137); }

TEST_F(Interruption, AFullDiskAtAnyWriteIsResumed) { expect_resumed_after("pwrite64", "error=ENOSPC", 3); }

TEST_F(Interruption, CtrlCAtAnyWriteIsResumed) { expect_resumed_after("pwrite64", "signal=INT", 130); }

TEST_F(Interruption, OtherThreadsOrAQuietRunResumeTheSameScan) {
    leave_unfinished();
    EXPECT_FALSE(std::filesystem::exists(scratch.path("case.db-journal")));
    const Result result = shell("mailcarve scan a.img b.img box --no-filesystem --threads 2 --case case.db");
    EXPECT_TRUE(contains(result.out, "Resumed the unfinished scan"));
    EXPECT_EQ(shell("sqlite3 case.db 'SELECT outcome FROM scans'").out, "finished\n");
}

TEST_F(Interruption, AFinishedScanSaysSoAndChangesNothing) {
    ASSERT_EQ(shell(scan).status, 0);
    const std::string before = scratch.read("case.db");
    for (const char* change : {"true", "touch a.img; cp box copy; mv copy box"}) {
        const Result result = shell(change + ("; " + scan));
        EXPECT_EQ(result.status, 0);
        EXPECT_TRUE(contains(result.out, "This scan is already finished: case.db holds 3 items. Nothing was changed."));
        EXPECT_TRUE(scratch.read("case.db") == before);
    }
}

TEST_F(Interruption, AnotherSpellingOfThePathsResumesTheSameScan) {
    leave_unfinished();
    const Result result = shell("mkdir in; mailcarve scan ./a.img in/../b.img $PWD/box --no-filesystem --case case.db");
    EXPECT_TRUE(contains(result.out, "Resumed the unfinished scan"));
    EXPECT_EQ(shell("sqlite3 case.db 'SELECT count(*) FROM messages'").out, "6\n");
}

TEST_F(Interruption, AFinishedScanStaysFinishedWhenItsFolderIsMoved) {
    const Result result =
        shell("mkdir old; mv *.img box old; cd old; " + scan + "; cd ..; mv old new; cd new; " + scan);
    EXPECT_TRUE(contains(result.out, "This scan is already finished")) << result.out;
}

TEST_F(Interruption, OtherEvidenceOfTheSameNameIsNeitherPassedOverNorRefused) {
    const std::string into_case = "; mailcarve scan box --quiet --case ../case.db; cd ..; ";
    const Result result = shell("mkdir x y z; cp box x; cp box y; head -c 400 a.img >z/box; cd x" + into_case + "cd y" +
                                into_case + "rm -r x y; cd z" + into_case);
    EXPECT_EQ(result.err,
              "mailcarve: warning: ../case.db already held the bytes of box from another scan, so their "
              "mail may be listed twice\n");
    EXPECT_EQ(shell("sqlite3 case.db 'SELECT count(*) FROM evidence'").out, "3\n");
}

TEST_F(Interruption, AChangeIsNoticedInAMergedCaseToo) {
    ASSERT_EQ(shell(scan + "; mv case.db own.db; mailcarve merge own.db --case case.db").status, 0);
    EXPECT_TRUE(contains(shell(scan).out, "This scan is already finished"));
    expect_refusal("touch -r a.img time; printf x | dd of=a.img seek=9999 conv=notrunc; touch -r time a.img", "a.img");
}

TEST_F(Interruption, AChangeToAScannedItemIsNoticedThoughItsTimeWasSetBack) {
    ASSERT_EQ(shell(scan).status, 0);
    expect_refusal("touch -r a.img time; printf x | dd of=a.img seek=9999 conv=notrunc; touch -r time a.img", "a.img");
}

TEST_F(Interruption, AChangeToAnItemThatWasStillToComeIsNoticed) {
    leave_unfinished();
    expect_refusal("printf x | dd of=b.img seek=9999 conv=notrunc", "b.img");
}

}  // namespace
}  // namespace mailcarve::test
