#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/filter.hpp"
#include "engine/casefile/stored.hpp"

namespace mailcarve {

/// Rising.
FindingIds select_ids(const sql::Database& database, const Filter& filter);

}  // namespace mailcarve
