#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

namespace mailcarve {

/// Those of the rising `ids` that match a user's query.
FindingIds search_findings(const sql::Database& database, std::string_view query, const FindingIds& ids);

}  // namespace mailcarve
