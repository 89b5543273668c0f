#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

// A finding's uid, status, Cc, Bcc and parsed addresses.
namespace mailcarve {

/// The finding's own row must be there.
void insert_details(sql::Database& database, std::int64_t id, const Finding& finding, const MailSummary& mail);

/// Adds them, and the tags and notes, to a finding that has its id.
void select_details(const sql::Database& database, StoredFinding& stored);

}  // namespace mailcarve
