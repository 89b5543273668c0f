#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

// Copies and threads. Each is named by the lowest id in it.
namespace mailcarve {

/// Works both out afresh for the whole case, inside the caller's transaction. It holds about 50 bytes for each
/// finding, and sorts the ids that findings name `links_at_once` at a time, or an eighth of them if that is more.
void regroup(sql::Database& database, std::size_t links_at_once = 2'000'000);

/// The best first: by integrity, then length, then one that is not deleted, then id.
FindingIds select_copies(const sql::Database& database, std::int64_t copy_group);
std::int64_t copy_group_of(const sql::Database& database, std::int64_t id);
/// By date, then id.
FindingIds select_thread(const sql::Database& database, std::int64_t thread);

/// Of the rising `ids`, those that have no better copy among them.
FindingIds best_copies(const sql::Database& database, const FindingIds& ids);

}  // namespace mailcarve
