#pragma once

#include "engine/casefile/database.hpp"

namespace mailcarve {

constexpr std::uint32_t case_application_id = 0x4D435256;  // "MCRV"
constexpr std::uint32_t case_format_version = 1;

/// Makes a case of an empty database. docs/case.md describes it.
void create_schema(sql::Database& database);

}  // namespace mailcarve
