#include <gtest/gtest.h>

#include "carvers/all.hpp"
#include "engine/casefile/database.hpp"
#include "engine/recover/checkpoint_format.hpp"
#include "engine/recover/recover.hpp"
#include "tests/support/scratch.hpp"

namespace mailcarve::test {
namespace {

/// Three messages of 8 bytes each, of which the second cannot be loaded.
class BrittleStore final : public Store {
public:
    std::size_t message_count() const override { return 3; }
    Run place_of(std::size_t message) const override { return {8 + 8 * message, 8}; }
    StoreMessage load(const ByteSource& source, std::size_t message) const override {
        if (message == 1) throw std::out_of_range("a bad pointer");
        const std::string text = "Subject: " + std::string(as_text(source.read(place_of(message)))) + "\r\n\r\n";
        return {.runs = {place_of(message)}, .assembled = Buffer(text.begin(), text.end())};
    }
    Runs taken() const override { return {{0, 32}}; }
    std::vector<Unread> unread() const override { return {}; }
};

class BrittleReader final : public StoreReader {
public:
    std::string_view name() const override { return "aol"; }
    Stores open(const ByteSource& file, unsigned /*threads*/) const override {
        if (file.size() < 32) throw std::bad_alloc();
        Stores stores;
        stores.push_back(std::make_unique<BrittleStore>());
        return stores;
    }
};

TEST(StoreFailure, CostsOnlyThatMessageOrStoreAndIsListed) {
    const Scratch scratch;
    scratch.write("in/a", "AOLVM100too short");
    scratch.write("in/b", "AOLVM100Letter 1Letter 2Letter 3");
    CarverSet carvers = all_carvers();
    carvers.stores.push_back(std::make_unique<BrittleReader>());
    {
        CaseWriter writer(scratch.path("case.db"), {.command_line = "scan"});
        EXPECT_FALSE(
            recover(list_evidence(std::array{scratch.path("in")}), carvers, {.threads = 2}, writer).all_readable);
    }
    const sql::Database database(scratch.path("case.db"));
    std::string findings, rows;
    database.query("SELECT group_concat(subject || '@' || offset || ' ' || integrity) FROM messages").next(findings);
    database.query("SELECT group_concat(offset || ' ' || kind || ': ' || reason, '\n') FROM unread").next(rows);
    EXPECT_EQ(findings, "Letter 1@8 verified,Letter 3@24 verified");
    EXPECT_EQ(rows,
              "0 aol: an AOL filing cabinet, which cannot be read: memory ran out\n"
              "16 aol: a message of a store, which cannot be read: a bad pointer");
}

TEST(StoreSightings, SurviveACheckpoint) {
    const CarverSet carvers = all_carvers();
    const Checkpoint saved{.found = {.stores = {{1ULL << 40, 1}}}};
    const Checkpoint loaded = decode_checkpoint(encode(saved), carvers, {}).value_or(Checkpoint());
    ASSERT_EQ(loaded.found.stores.size(), 1U);
    EXPECT_EQ(loaded.found.stores[0].offset, 1ULL << 40);
    EXPECT_EQ(loaded.found.stores[0].carver, 1);
    EXPECT_FALSE(decode_checkpoint(encode({.found = {.stores = {{0, 200}}}}), carvers, {}));
}

}  // namespace
}  // namespace mailcarve::test
