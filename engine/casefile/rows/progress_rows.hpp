#pragma once

#include "engine/casefile/database.hpp"
#include "engine/images/stamp.hpp"

// What a scan keeps for its own later runs. An item is known by the absolute path of its first file.
namespace mailcarve {

void insert_stamps(sql::Database& database, std::int64_t scan_id, const Stamps& stamps);
Stamps select_stamps(const sql::Database& database, std::int64_t scan_id);
std::optional<Stamp> select_stamp(const sql::Database& database, std::int64_t scan_id, const std::string& item);

void insert_checkpoint(sql::Database& database, std::int64_t scan_id, const std::string& item, Bytes checkpoint);
/// In the order in which they were made.
std::vector<Buffer> select_checkpoints(const sql::Database& database, std::int64_t scan_id, const std::string& item);
void delete_checkpoints(sql::Database& database, std::int64_t scan_id, const std::string& item);

}  // namespace mailcarve
