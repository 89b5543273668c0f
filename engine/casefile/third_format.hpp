#pragma once

#include "engine/casefile/database.hpp"

namespace mailcarve {

/// The step from format 2: see migration.hpp. `keyword` is TEMP or nothing.
void to_format_3(sql::Database& database, std::string_view keyword);

}  // namespace mailcarve
