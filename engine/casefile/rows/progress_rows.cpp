#include "engine/casefile/rows/progress_rows.hpp"

namespace mailcarve {

void insert_stamps(sql::Database& database, std::int64_t scan_id, const Stamps& stamps) {
    for (const auto& [item, stamp] : stamps) {
        database.run("INSERT OR REPLACE INTO stamps VALUES (?, ?, ?, ?)",
                     {scan_id, sql::text_or_blob(item), stamp.written, stamp.touched});
    }
}

Stamps select_stamps(const sql::Database& database, std::int64_t scan_id) {
    Stamps stamps;
    sql::Rows rows = database.query("SELECT item, written, touched FROM stamps WHERE scan_id = ?", {scan_id});
    Stamp stamp;
    for (std::string item; rows.next(item, stamp.written, stamp.touched);) stamps[item] = stamp;
    return stamps;
}

std::optional<Stamp> select_stamp(const sql::Database& database, std::int64_t scan_id, const std::string& item) {
    Stamp stamp;
    sql::Rows rows = database.query("SELECT written, touched FROM stamps WHERE scan_id = ? AND item = ?",
                                    {scan_id, sql::text_or_blob(item)});
    return rows.next(stamp.written, stamp.touched) ? std::optional(stamp) : std::nullopt;
}

void insert_checkpoint(sql::Database& database, std::int64_t scan_id, const std::string& item, Bytes checkpoint) {
    database.run("INSERT INTO checkpoints (scan_id, item, bytes) VALUES (?, ?, ?)",
                 {scan_id, sql::text_or_blob(item), checkpoint});
}

std::vector<Buffer> select_checkpoints(const sql::Database& database, std::int64_t scan_id, const std::string& item) {
    std::vector<Buffer> checkpoints;
    sql::Rows rows = database.query("SELECT bytes FROM checkpoints WHERE scan_id = ? AND item = ? ORDER BY id",
                                    {scan_id, sql::text_or_blob(item)});
    for (Buffer bytes; rows.next(bytes);) checkpoints.push_back(std::move(bytes));
    return checkpoints;
}

void delete_checkpoints(sql::Database& database, std::int64_t scan_id, const std::string& item) {
    database.run("DELETE FROM checkpoints WHERE scan_id = ? AND item = ?", {scan_id, sql::text_or_blob(item)});
}

}  // namespace mailcarve
