#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

// How a finding gets its status. docs/case.md gives the rules.
namespace mailcarve {

/// What the finding shows by itself, which is never `moved`.
std::optional<MailStatus> own_status(const Finding& finding, const MailSummary& mail);

/// Works out afresh which findings that are marked deleted were moved, inside the caller's transaction. The copies
/// must have been grouped.
void find_moves(sql::Database& database);

}  // namespace mailcarve
