#include "engine/casefile/rows/scan_rows.hpp"

#include <ctime>

#include "engine/casefile/rows/list_rows.hpp"
#include "engine/mail/headers/date.hpp"

namespace mailcarve {
namespace {

std::string now() { return to_iso({.clock = std::time(nullptr), .zone = 0}); }

void insert_skipped(sql::Database& database, std::int64_t id, std::span<const std::string> skipped) {
    insert_texts(database, "INSERT OR IGNORE INTO skipped VALUES (?, ?, ?)", id, skipped);
}

std::vector<std::string> select_skipped(const sql::Database& database, std::int64_t id) {
    return select_texts(database, "SELECT reason FROM skipped WHERE scan_id = ? ORDER BY position", id);
}

}  // namespace

std::int64_t insert_scan(sql::Database& database, const ScanInfo& scan) {
    const std::int64_t id = database.insert(
        "INSERT INTO scans (uid, version, command_line, started, outcome) "
        "VALUES (lower(hex(randomblob(16))), ?, ?, ?, ?)",
        {scan.version, sql::text_or_blob(scan.command_line), now(), scan_outcome::unfinished});
    insert_properties(database, "INSERT INTO scan_options VALUES (?, ?, ?)", id, scan.options);
    insert_properties(database, "INSERT INTO scan_fields VALUES (?, ?, ?)", id, scan.case_fields);
    return id;
}

std::int64_t copy_scan(sql::Database& database, const StoredScan& scan) {
    const std::optional<std::int64_t> held = database.integer("SELECT id FROM scans WHERE uid = ?", {scan.uid});
    const std::int64_t id = held ? *held : insert_scan(database, scan.info);
    database.run("UPDATE scans SET uid = ?, started = ?, ended = ?, outcome = ? WHERE id = ? AND ended IS NULL",
                 {scan.uid, scan.started, scan.ended, scan.outcome, id});
    insert_skipped(database, id, scan.skipped);
    return id;
}

void end_scan(sql::Database& database, std::int64_t id, std::string_view outcome,
              std::span<const std::string> skipped) {
    database.run("UPDATE scans SET ended = ?, outcome = ? WHERE id = ?", {now(), outcome, id});
    insert_skipped(database, id, skipped);
}

std::vector<StoredScan> select_scans(const sql::Database& database) {
    std::vector<StoredScan> scans;
    sql::Rows rows =
        database.query("SELECT id, uid, version, command_line, started, ended, outcome FROM scans ORDER BY id");
    while (rows.next()) {
        StoredScan& scan = scans.emplace_back();
        ScanInfo& info = scan.info;
        rows.read(scan.id, scan.uid, info.version, info.command_line, scan.started, scan.ended, scan.outcome);
        info.options = select_properties(database, "SELECT name, value FROM scan_options WHERE scan_id = ?", scan.id);
        info.case_fields =
            select_properties(database, "SELECT name, value FROM scan_fields WHERE scan_id = ?", scan.id);
        scan.skipped = select_skipped(database, scan.id);
    }
    return scans;
}

}  // namespace mailcarve
