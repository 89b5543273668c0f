#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

namespace mailcarve {

/// Records a scan as starting now, and gives its id.
std::int64_t insert_scan(sql::Database& database, const ScanInfo& scan);
/// Records a scan that another case holds, unless this one has it; then only an end is taken over. Gives its id.
std::int64_t copy_scan(sql::Database& database, const StoredScan& scan);
void end_scan(sql::Database& database, std::int64_t id, std::string_view outcome, std::span<const std::string> skipped);
std::vector<StoredScan> select_scans(const sql::Database& database);

}  // namespace mailcarve
