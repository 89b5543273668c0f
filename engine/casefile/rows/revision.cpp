#include "engine/casefile/rows/revision.hpp"

#include "engine/base/error.hpp"
#include "engine/casefile/seal.hpp"

namespace mailcarve {
namespace {

const std::string plain_items =
    "SELECT id, scan_id FROM evidence e WHERE container = 'raw' AND NOT EXISTS "
    "(SELECT 1 FROM volumes WHERE evidence_id = e.id AND (position > 0 OR file_system IS NOT NULL)) ORDER BY id";

}  // namespace

std::vector<std::pair<std::int64_t, std::int64_t>> select_plain_items(const sql::Database& database) {
    std::vector<std::pair<std::int64_t, std::int64_t>> items;
    sql::Rows rows = database.query(plain_items.c_str());
    for (std::int64_t id = 0, scan_id = 0; rows.next(id, scan_id);) items.emplace_back(id, scan_id);
    return items;
}

std::map<std::int64_t, std::vector<HeldFinding>> select_plain_findings(const sql::Database& database) {
    static const std::string select =
        "SELECT f.evidence_id, f.id, r.offset, f.sha256, f.integrity = 'index-only', f.index_record_id IS NOT NULL, "
        "f.file_id IS NOT NULL FROM findings f CROSS JOIN runs r ON r.finding_id = f.id AND r.position = 0 "
        "WHERE f.evidence_id IN (SELECT id FROM (" +
        plain_items + ")) ORDER BY r.offset";
    std::map<std::int64_t, std::vector<HeldFinding>> findings;
    sql::Rows rows = database.query(select.c_str());
    for (std::int64_t item = 0; rows.next(item);) {
        HeldFinding& held = findings[item].emplace_back();
        rows.read(held.id, held.offset, held.sha256, held.is_index_only, held.cites_index, held.is_in_file);
    }
    return findings;
}

StoredFinding select_unaltered(const sql::Database& database, std::int64_t id) {
    StoredFinding found;
    select_findings(database, id, id, Content::load, [&](const StoredFinding& stored) { found = stored; });
    if (found.id == id && fits_seal(found)) return found;
    throw Error(database.name() + ": finding " + std::to_string(id) +
                " was changed after its scan, so it cannot be paired; 'mailcarve verify' tells more");
}

std::vector<std::optional<std::int64_t>> select_detached_ids(const sql::Database& database, std::int64_t id) {
    std::vector<std::optional<std::int64_t>> ids;
    sql::Rows rows = database.query("SELECT detached_id FROM attachments WHERE finding_id = ? ORDER BY position", {id});
    while (rows.next()) rows.read(ids.emplace_back());
    return ids;
}

void delete_finding(sql::Database& database, std::int64_t id) {
    for (const char* statement :
         {"DELETE FROM contents WHERE finding_id = ?", "DELETE FROM runs WHERE finding_id = ?",
          "DELETE FROM quote_marks WHERE finding_id = ?", "DELETE FROM joins WHERE finding_id = ?",
          "DELETE FROM anomalies WHERE finding_id = ?", "DELETE FROM finding_properties WHERE finding_id = ?",
          "DELETE FROM labels WHERE finding_id = ?", "DELETE FROM attachments WHERE finding_id = ?",
          "DELETE FROM finding_places WHERE finding_id = ?", "DELETE FROM group_keys WHERE finding_id = ?",
          "DELETE FROM finding_seals WHERE finding_id = ?", "DELETE FROM proofs WHERE finding_id = ?",
          "DELETE FROM finding_details WHERE finding_id = ?", "DELETE FROM parties WHERE finding_id = ?"}) {
        database.run(statement, {id});
    }
    database.run("DELETE FROM finding_groups", {});
    database.run("DELETE FROM moves", {});
    database.run("DELETE FROM findings WHERE id = ?", {id});
}

void delete_words(sql::Database& database, const StoredFinding& stored) {
    // The search index keeps no text, so it has to be told the words.
    const PreparedFinding prepared = prepare_for_case(stored.finding, Proofs());
    database.run("INSERT INTO words (words, rowid, text) VALUES ('delete', ?, ?)", {stored.id, prepared.words});
}

void delete_uncited_records(sql::Database& database) {
    // Without the index, the check of the foreign key would read every finding for each record.
    database.execute(R"(
CREATE INDEX findings_by_record ON findings (index_record_id);
DELETE FROM index_record_runs WHERE NOT EXISTS (SELECT 1 FROM findings WHERE index_record_id = record_id);
DELETE FROM index_record_properties WHERE NOT EXISTS (SELECT 1 FROM findings WHERE index_record_id = record_id);
DELETE FROM index_record_places WHERE NOT EXISTS (SELECT 1 FROM findings WHERE index_record_id = record_id);
DELETE FROM index_records WHERE NOT EXISTS (SELECT 1 FROM findings WHERE index_record_id = index_records.id);
DROP INDEX findings_by_record;
)");
}

}  // namespace mailcarve
