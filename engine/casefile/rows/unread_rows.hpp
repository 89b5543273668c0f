#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

namespace mailcarve {

// The table `unread_parts`, which holds an item's own list.
void insert_unread_parts(sql::Database& database, std::int64_t evidence_id, std::span<const Unread> parts);
std::vector<Unread> select_unread_parts(const sql::Database& database, std::int64_t evidence_id);

// The view `unread`, which adds unreadable ranges, skipped files, and messages that were not read whole.
std::vector<StoredUnread> select_unread(const sql::Database& database);
std::map<std::string, std::uint64_t> count_unread(const sql::Database& database, std::int64_t scan_id);

}  // namespace mailcarve
