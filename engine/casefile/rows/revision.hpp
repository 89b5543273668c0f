#pragma once

#include <map>
#include <vector>

#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/writer.hpp"

// The one way in which a case's findings change: a later scan pairs a loose mailbox with its index.
namespace mailcarve {

/// The raw items without a file system, each with its scan. Loose files are among them.
std::vector<std::pair<std::int64_t, std::int64_t>> select_plain_items(const sql::Database& database);
/// The findings of those items, by item, in order of offset.
std::map<std::int64_t, std::vector<HeldFinding>> select_plain_findings(const sql::Database& database);

/// With its content. Throws Error if it does not fit its seal, as replacing it would hide that.
StoredFinding select_unaltered(const sql::Database& database, std::int64_t id);
/// For each of its attachments, the row of the file that it is linked to.
std::vector<std::optional<std::int64_t>> select_detached_ids(const sql::Database& database, std::int64_t id);
/// Leaves its words, its index record and its file. Copies and threads must then be regrouped.
void delete_finding(sql::Database& database, std::int64_t id);
void delete_words(sql::Database& database, const StoredFinding& stored);
void delete_uncited_records(sql::Database& database);

}  // namespace mailcarve
