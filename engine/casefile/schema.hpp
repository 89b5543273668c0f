#pragma once

#include "engine/casefile/database.hpp"

namespace mailcarve {

constexpr std::uint32_t case_application_id = 0x4D435256;  // "MCRV"
constexpr std::uint32_t case_format_version = 3;

/// Makes a case of format 1 in an empty database. Every case starts so, and is then migrated: see migration.hpp.
void create_first_format(sql::Database& database);

}  // namespace mailcarve
