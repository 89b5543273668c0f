#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"
#include "engine/review/filter.hpp"

namespace mailcarve {

/// Rising.
FindingIds select_ids(const sql::Database& database, const Filter& filter);

}  // namespace mailcarve
