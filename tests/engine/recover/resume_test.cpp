#include <gtest/gtest.h>

#include <fstream>

#include "carvers/all.hpp"
#include "engine/casefile/database.hpp"
#include "engine/recover/checkpoint_format.hpp"
#include "engine/recover/recover.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::test {
namespace {

struct Stopped {};

/// An image of two legs, for one thread, with a message in each and one across the place where they meet.
class Resume : public testing::Test {
protected:
    static constexpr std::uint64_t leg = 128 * mebibyte;
    static constexpr std::uint64_t size = leg + 4 * mebibyte;

    Resume() {
        std::ofstream file(image, std::ios::binary);
        int number = 0;
        for (const std::uint64_t offset : {mebibyte, leg - 100, leg + mebibyte}) {
            file.seekp(static_cast<std::streamoff>(offset));
            file << mbox_of({letter(++number)});
        }
        file.close();
        std::filesystem::resize_file(image, size);
    }

    /// Stops once the pass is beyond `stop_after`.
    Tally scan(std::uint64_t stop_after = UINT64_MAX) {
        const RecoverOptions options{.use_file_systems = false,
                                     .hashes = {"md5"},
                                     .checkpoint_interval = {},
                                     .progress =
                                         [&](std::string_view step, std::uint64_t done, std::uint64_t, bool) {
                                             if (step == "Scanning" && done > stop_after) throw Stopped();
                                         },
                                     .warn = [&](const std::string& text) { warnings += text + "\n"; }};
        CaseWriter writer(case_path, {.command_line = "scan"});
        return recover(list_evidence(std::array{image}), all_carvers(), options, writer);
    }

    std::string ask(const char* query) const {
        std::string answer;
        const sql::Database database(case_path);
        database.query(query).next(answer);
        return answer;
    }

    void expect_whole_result() const {
        Hasher hasher("md5");
        hasher.update(as_bytes(scratch.read("disk.img")));
        EXPECT_EQ(ask("SELECT digest FROM evidence_hashes"), hasher.finish());
        EXPECT_EQ(ask("SELECT group_concat(id || '@' || offset || ' ' || integrity) FROM messages"),
                  "1@1048576 complete,2@134217628 complete,3@135266304 complete");
        EXPECT_EQ(ask("SELECT group_concat(outcome) FROM scans"), "finished");
        EXPECT_EQ(ask("SELECT count(*) FROM checkpoints"), "0");
    }

    Scratch scratch;
    std::filesystem::path image = scratch.path("disk.img");
    std::filesystem::path case_path = scratch.path("case.db");
    std::string warnings;
};

TEST_F(Resume, WhatWasReadBeforeTheLastCheckpointIsNotReadAgain) {
    EXPECT_THROW(scan(leg), Stopped);
    const Tally tally = scan();
    EXPECT_TRUE(tally.resumed);
    EXPECT_LT(tally.bytes_read, 5 * mebibyte);
    EXPECT_EQ(warnings, image.string() + ": the scan was interrupted, and went on reading at offset 134217728\n");
    expect_whole_result();
}

TEST_F(Resume, ADamagedCheckpointCostsOnlyTime) {
    EXPECT_THROW(scan(leg), Stopped);
    sql::Database(case_path).execute("UPDATE checkpoints SET bytes = substr(bytes, 2)");
    EXPECT_GE(scan().bytes_read, size);
    EXPECT_NE(warnings.find("is damaged, so it is read from its start"), std::string::npos);
    expect_whole_result();
}

TEST_F(Resume, AWriteThatWasHiddenBySettingTheTimeBackVoidsTheCheckpoints) {
    EXPECT_THROW(scan(leg), Stopped);
    const auto modified = std::filesystem::last_write_time(image);
    std::fstream(image, std::ios::in | std::ios::out | std::ios::binary) << "other";
    std::filesystem::last_write_time(image, modified);
    EXPECT_GE(scan().bytes_read, size);
    EXPECT_NE(warnings.find("may have changed"), std::string::npos);
    expect_whole_result();
}

TEST_F(Resume, SectorsThatOnlyTheFirstRunCouldNotReadStayOnRecord) {
    EXPECT_THROW(scan(leg), Stopped);
    {
        sql::Database database(case_path);
        Buffer bytes;
        database.query("SELECT bytes FROM checkpoints").next(bytes);
        Checkpoint checkpoint = decode_checkpoint(bytes, all_carvers(), {"md5"}).value_or(Checkpoint());
        checkpoint.unreadable = {{{512, 512}, "read-error"}, {{1024, 512}, "read-error"}};
        database.run("UPDATE checkpoints SET bytes = ?", {Bytes(encode(checkpoint))});
    }
    EXPECT_FALSE(scan().all_readable);
    EXPECT_EQ(ask("SELECT group_concat(offset || '+' || length || cause) FROM unreadable_ranges"),
              "512+1024read-error");
}

TEST(Stamps, ASampleThatCouldNotBeReadMatchesAny) {
    EXPECT_EQ(change_between({"9 ab ??"}, {"9 ?? cd"}), StampChange::none);
    EXPECT_EQ(change_between({"9 ab ??"}, {"9 ac cd"}), StampChange::written);
    EXPECT_EQ(change_between({"9", "1"}, {"9", "2"}), StampChange::touched);
}

}  // namespace
}  // namespace mailcarve::test
