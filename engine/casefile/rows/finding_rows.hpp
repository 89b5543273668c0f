#pragma once

#include <functional>

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"
#include "engine/casefile/understanding.hpp"

namespace mailcarve {

/// The rows that a finding's row points to.
struct FindingLinks {
    std::int64_t scan = 0;
    std::int64_t evidence = 0;
    std::optional<std::int64_t> file;
    std::optional<std::int64_t> index_record;
    std::optional<std::int64_t> replaced;  ///< the deleted finding whose id and words it takes
};

/// Gives the id of the file's row, which all findings in that file share.
std::int64_t find_or_insert_file(sql::Database& database, std::int64_t evidence_id, std::optional<std::uint32_t> volume,
                                 const FileInfo& file);
std::int64_t insert_index_record(sql::Database& database, std::int64_t evidence_id, const IndexCitation& citation);
/// With all that it owns but its attachments and details. Gives its id.
std::int64_t insert_finding(sql::Database& database, const FindingLinks& links, const PreparedFinding& prepared);

/// Visits the findings with ids from `first` to `last`, in order.
void select_findings(const sql::Database& database, std::int64_t first, std::int64_t last, Content content,
                     const std::function<void(const StoredFinding&)>& visit);

void insert_labels(sql::Database& database, std::int64_t id, std::span<const std::string> labels);
void insert_proofs(sql::Database& database, std::int64_t id, const Proofs& proofs);

/// See CaseReader::incomplete_findings().
FindingIds select_incomplete_findings(const sql::Database& database);

}  // namespace mailcarve
