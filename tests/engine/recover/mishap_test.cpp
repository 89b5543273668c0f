#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <fstream>
#include <functional>
#include <map>
#include <new>

#include "carvers/all.hpp"
#include "engine/casefile/database.hpp"
#include "engine/recover/recover.hpp"
#include "engine/survey/harvest.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::test {
namespace {

namespace fs = std::filesystem;

struct Stopped {};

/// A folder of three mailboxes, to the second of which things happen during the scan.
class Mishap : public testing::Test {
protected:
    Mishap() { start_afresh(); }

    void start_afresh() {
        fs::remove(case_path);
        scratch.write("in/a", mbox_of({letter(1)}));
        scratch.write("in/b", mailbox);
        scratch.write("in/c", mbox_of({letter(4)}));
        // A clock that ticks slowly must not hide a write.
        fs::last_write_time(victim, fs::file_time_type::clock::now() - std::chrono::hours(1));
        wait_for_the_next_tick();
        warnings.clear();
    }

    void wait_for_the_next_tick() const {
        const auto then = fs::last_write_time(scratch.write("tick", "x"));
        while (fs::last_write_time(scratch.write("tick", "x")) == then) {
        }
    }

    /// Calls `mishap` when the scan reports that step for the time given.
    Tally scan(std::string_view when = {}, int time = 1, const std::function<void()>& mishap = {}) {
        options.progress = [&](std::string_view step, std::uint64_t, std::uint64_t, bool) {
            if (step == when && --time == 0) mishap();
        };
        options.warn = [&](const std::string& text) { warnings += text + "\n"; };
        CaseWriter writer(case_path, {.command_line = command_line});
        return recover(list_evidence(evidence), carvers, options, writer);
    }

    std::string ask(const char* query) const {
        std::string answer;
        const sql::Database database(case_path);
        database.query(query).next(answer);
        return answer;
    }

    std::string letters() const { return ask("SELECT group_concat(id || ':' || substr(subject, 8)) FROM messages"); }

    void overwrite(std::string_view text) const {
        std::fstream(victim, std::ios::in | std::ios::out | std::ios::binary).seekp(60) << text;
    }

    void keeping_the_time(const std::function<void()>& change) const {
        const auto modified = fs::last_write_time(victim);
        change();
        fs::last_write_time(victim, modified);
    }

    void expect_only_the_victim_left_out(const Tally& tally) const {
        EXPECT_FALSE(tally.all_readable);
        EXPECT_EQ(tally.items, 2U);
        EXPECT_EQ(letters(), "1:1,2:4");
        EXPECT_EQ(ask("SELECT count(*) FROM evidence"), "2");
        EXPECT_EQ(ask("SELECT group_concat(outcome) FROM scans"), "finished-with-unreadable");
        EXPECT_EQ(ask("SELECT count(*) FROM skipped"), "1");
        const std::string reason = ask("SELECT reason FROM skipped");
        EXPECT_NE(reason.find("in/b: "), std::string::npos) << reason;
        EXPECT_NE(warnings.find(reason), std::string::npos) << warnings;
    }

    Scratch scratch;
    const std::string mailbox = mbox_of({letter(2), letter(3)});
    const fs::path victim = scratch.path("in/b"), case_path = scratch.path("case.db");
    std::vector<fs::path> evidence = {scratch.path("in")};
    CarverSet carvers = all_carvers();
    RecoverOptions options{.hashes = {"sha256"}};
    std::string command_line = "scan", warnings;
};

TEST_F(Mishap, AFileThatChangesOrVanishesAtAnyStepIsLeftOutAndTheOthersAreKept) {
    const std::map<std::string, std::function<void()>> mishaps = {{"truncated", [&] { fs::resize_file(victim, 100); }},
                                                                  {"overwritten", [&] { overwrite("eve"); }},
                                                                  {"removed", [&] { fs::remove(victim); }}};
    for (const auto& [name, mishap] : mishaps) {
        for (const auto& [step, time] : {std::pair("Scanning", 1), {"Scanning", 2}, {"Storing", 1}, {"Storing", 3}}) {
            SCOPED_TRACE(name + " at " + step + " " + std::to_string(time));
            start_afresh();
            expect_only_the_victim_left_out(scan(step, time, mishap));
        }
    }
}

TEST_F(Mishap, AWriterWhoSetsTheTimeBackIsNoticedWithOrWithoutAHash) {
    const auto overwritten = [&] { keeping_the_time([&] { overwrite("eve"); }); };
    const auto replaced = [&] {
        keeping_the_time([&] { fs::rename(scratch.write("other", mbox_of({letter(7), letter(8)})), victim); });
    };
    expect_only_the_victim_left_out(scan("Storing", 1, overwritten));
    start_afresh();
    expect_only_the_victim_left_out(scan("Storing", 3, replaced));
    start_afresh();
    options.hashes.clear();
    expect_only_the_victim_left_out(scan("Storing", 3, overwritten));
}

TEST_F(Mishap, AFileWhoseModeChangesIsReadAgainAndKept) {
    const Tally tally = scan("Storing", 1, [&] { fs::permissions(victim, fs::perms::owner_read); });
    EXPECT_TRUE(tally.all_readable);
    EXPECT_EQ(letters(), "1:1,2:2,3:3,4:4");
    EXPECT_EQ(warnings,
              victim.string() + ": its status changed during the scan, so it was read again, and had the same hash\n");
}

TEST_F(Mishap, AnImageThatIsTruncatedWhileItIsStoredIsLeftOutAndALaterScanAddsIt) {
    evidence = {scratch.path("in/a"), victim, scratch.path("in/c")};
    fs::resize_file(victim, 16 * mebibyte);
    options.hashes.clear();
    expect_only_the_victim_left_out(scan("Reading mail", 1, [&] { fs::resize_file(victim, 100); }));
    scratch.write("in/b", mailbox);
    EXPECT_TRUE(scan().all_readable);
    EXPECT_EQ(letters(), "1:1,2:4,3:2,4:3");
}

TEST_F(Mishap, AScanResumesWithoutAFileThatVanishedWhileItWasInterrupted) {
    for (const char* resuming : {"scan", "scan --quiet"}) {
        start_afresh();
        command_line = "scan";
        EXPECT_THROW(scan("Storing", 1, [] { throw Stopped(); }), Stopped);
        fs::remove(victim);
        command_line = resuming;
        const Tally tally = scan();
        EXPECT_TRUE(tally.resumed);
        expect_only_the_victim_left_out(tally);
    }
}

/// A file of which no more than a megabyte fits in memory at once.
class CrampedSource final : public ByteSource {
public:
    explicit CrampedSource(Bytes bytes) : whole_(bytes) {}

    std::uint64_t size() const override { return whole_.size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        if (out.size() > mebibyte) throw std::bad_alloc();
        whole_.read_into(offset, out);
    }

private:
    MemorySource whole_;
};

TEST_F(Mishap, AMailboxIsSplitAroundAMessageThatDoesNotFitInMemory) {
    const std::string first = mbox_of({letter(1)}), last = mbox_of({letter(3)});
    const std::string text = first + mbox_of({letter(2, std::string(2 * mebibyte, 'x') + "\n")}) + last;
    EXPECT_EQ(split_file(CrampedSource(as_bytes(text)), carvers).messages,
              Runs({{0, first.size()}, {text.size() - last.size(), last.size()}}));
}

using Linking = Mishap;

TEST_F(Linking, OfHundredsOfAttachmentsOfOneNameTheMailboxsOwnIsLinked) {
    for (int user = 100; user < 400; ++user)
        scratch.write("in/" + std::to_string(user) + "/attach/plan.doc", std::to_string(user));
    const std::string mail = mbox_of({letter(5, "Attachment Converted: \"C:\\attach\\plan.doc\"\n")},
                                     "From ???@??? Tue Mar 04 09:05:07 1997\n");
    scratch.write("in/399/In.mbx", mail);
    scratch.write("in/nobody/In.mbx", mail);
    scan();
    EXPECT_EQ(ask("SELECT group_concat(substr(found_path, -19)) FROM message_attachments"),
              "399/attach/plan.doc,100/attach/plan.doc");
    EXPECT_EQ(ask("SELECT group_concat(id) FROM message_anomalies WHERE code = 'attachment-ambiguous'"), "6");
}

/// A carver that runs out of memory on the second letter, from its nth reading on.
class StarvedCarver final : public MessageCarver {
public:
    StarvedCarver(std::unique_ptr<MessageCarver> real, int nth) : real_(std::move(real)), readings_left_(nth) {}

    Reading read(Bytes stored, const Context& context) const override {
        if (as_text(stored).find("Letter 2") != std::string_view::npos && --readings_left_ <= 0) throw std::bad_alloc();
        return real_->read(stored, context);
    }
    std::string_view name() const override { return real_->name(); }
    std::vector<Signature> signatures() const override { return real_->signatures(); }
    void probe(const Hit& hit, Sightings& found) const override { real_->probe(hit, found); }
    Runs split_file(const ByteSource& file) const override { return real_->split_file(file); }
    std::optional<MessageStart> start_at(Bytes bytes) const override { return real_->start_at(bytes); }
    bool could_start(Bytes fragment, std::uint32_t style) const override { return real_->could_start(fragment, style); }

private:
    std::unique_ptr<MessageCarver> real_;
    mutable std::atomic<int> readings_left_;
};

TEST_F(Mishap, AMessageThatMemoryRunsOutOnIsUnreadAndTheOthersAreKept) {
    for (const int nth : {1, 2}) {
        start_afresh();
        carvers = all_carvers();
        for (auto& carver : carvers.messages) carver = std::make_unique<StarvedCarver>(std::move(carver), nth);
        EXPECT_FALSE(scan().all_readable);
        EXPECT_EQ(letters(), "1:1,2:3,3:4");
        const std::string length = std::to_string(mbox_of({letter(2)}).size());
        EXPECT_EQ(warnings, victim.string() + ": memory ran out on the message of " + length +
                                " bytes at offset 0; it is left out\n");
        EXPECT_EQ(ask("SELECT group_concat(kind || ' ' || offset || '+' || length) FROM unread"), "limit 0+" + length);
    }
}

}  // namespace
}  // namespace mailcarve::test
