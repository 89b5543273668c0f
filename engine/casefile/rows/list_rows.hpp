#pragma once

#include "engine/base/finding.hpp"
#include "engine/casefile/database.hpp"

// Lists that several kinds of row own, each in a table of the same shape. Every statement takes the owner's id first.
namespace mailcarve {

/// Columns: position, text.
void insert_texts(sql::Database& database, const char* insert, std::int64_t owner, std::span<const std::string> texts);
/// Columns: position, offset, length.
void insert_runs(sql::Database& database, const char* insert, std::int64_t owner, const Runs& runs);
/// Columns: name, value.
void insert_properties(sql::Database& database, const char* insert, std::int64_t owner, const Properties& properties);
/// Columns: position, code, offset, detail.
void insert_anomalies(sql::Database& database, const char* insert, std::int64_t owner,
                      std::span<const Anomaly> anomalies);

// The same columns, less the position.
std::vector<std::string> select_texts(const sql::Database& database, const char* select, std::int64_t owner);
Runs select_runs(const sql::Database& database, const char* select, std::int64_t owner);
Properties select_properties(const sql::Database& database, const char* select, std::int64_t owner);
std::vector<Anomaly> select_anomalies(const sql::Database& database, const char* select, std::int64_t owner);

}  // namespace mailcarve
