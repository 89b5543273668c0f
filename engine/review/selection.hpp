#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"
#include "engine/review/filter.hpp"

namespace mailcarve {

/// Rising.
FindingIds select_ids(const sql::Database& database, const Filter& filter);

/// What in a filter may mislead, a sentence each: a folder that the case does not have, say.
std::vector<std::string> notes_on(const sql::Database& database, const Filter& filter);

}  // namespace mailcarve
