#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

// A finding's uid, status, Cc, Bcc and parsed addresses.
namespace mailcarve {

/// See StoredFinding::evidence_identity.
std::string select_evidence_identity(const sql::Database& database, std::int64_t evidence_id);

void insert_details(sql::Database& database, std::int64_t id, const std::string& evidence_identity,
                    const Finding& finding, const MailSummary& mail);

/// Adds them, and the tags and notes, to a finding that has its id.
void select_details(const sql::Database& database, StoredFinding& stored);

}  // namespace mailcarve
