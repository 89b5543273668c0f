#pragma once

#include "engine/casefile/database.hpp"

namespace mailcarve {

/// Part of the step to format 3. `keyword` is TEMP or nothing.
void create_search_tables(sql::Database& database, std::string_view keyword);

/// Findings up to this id were indexed by a version that gave fewer of their words, and no pairs. 0 if none were.
std::int64_t last_outdated_finding(const sql::Database& database);

void insert_word_pairs(sql::Database& database, std::int64_t finding_id, Bytes pairs);

}  // namespace mailcarve
