#pragma once

#include "engine/casefile/database.hpp"

// The numbered steps from each case format to the next. docs/case.md describes the result.
namespace mailcarve {

/// Brings an empty database, or a case of any format, to today's, within the caller's transaction.
void migrate(sql::Database& database);

/// Lets an older case be read as today's and leaves its file alone: the steps go into temporary tables.
void migrate_in_memory(sql::Database& database);

}  // namespace mailcarve
