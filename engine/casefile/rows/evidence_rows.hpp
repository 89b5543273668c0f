#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"

namespace mailcarve {

/// Gives the item's id.
std::int64_t insert_evidence(sql::Database& database, std::int64_t scan_id, const EvidenceRecord& record);
/// The paths of the items after `last_earlier` that have findings, and the hash of an earlier item of another scan.
std::vector<std::string> select_repeated_items(const sql::Database& database, std::int64_t last_earlier);
/// Throws Error if there is no such item.
StoredEvidence select_evidence(const sql::Database& database, std::int64_t id);
std::vector<std::string> select_segments(const sql::Database& database, std::int64_t id);

/// Reads the next columns as offset, length, description, file_system, cluster_size and cluster_origin.
VolumeInfo read_volume(sql::Rows& row);

}  // namespace mailcarve
