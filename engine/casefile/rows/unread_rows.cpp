#include "engine/casefile/rows/unread_rows.hpp"

namespace mailcarve {

void insert_unread_parts(sql::Database& database, std::int64_t evidence_id, std::span<const Unread> parts) {
    std::size_t position = 0;
    for (const Unread& part : parts) {
        database.run("INSERT INTO unread_parts VALUES (?, ?, ?, ?, ?, ?, ?)",
                     {evidence_id, position++, sql::text_or_blob(part.path), part.run.offset, part.run.length,
                      part.kind, sql::text_or_blob(part.reason)});
    }
}

std::vector<Unread> select_unread_parts(const sql::Database& database, std::int64_t evidence_id) {
    std::vector<Unread> parts;
    sql::Rows rows = database.query(
        "SELECT path, offset, length, kind, reason FROM unread_parts WHERE evidence_id = ? ORDER BY position",
        {evidence_id});
    for (Unread part; rows.next(part.path, part.run.offset, part.run.length, part.kind, part.reason);)
        parts.push_back(part);
    return parts;
}

std::vector<StoredUnread> select_unread(const sql::Database& database) {
    std::vector<StoredUnread> all;
    sql::Rows rows = database.query(
        "SELECT evidence_id, evidence, path, offset, length, kind, reason, finding_id FROM unread "
        "ORDER BY evidence_id NULLS LAST, offset, path, kind, reason");
    for (StoredUnread row; rows.next(row.evidence_id, row.evidence, row.path, row.offset, row.length, row.kind,
                                     row.reason, row.finding_id);) {
        all.push_back(row);
    }
    return all;
}

std::map<std::string, std::uint64_t> count_unread(const sql::Database& database, std::int64_t scan_id) {
    std::map<std::string, std::uint64_t> counts;
    sql::Rows rows = database.query(
        "SELECT kind, count(*) FROM unread WHERE evidence_id IN (SELECT id FROM evidence WHERE scan_id = ?1) "
        "AND kind <> 'attachment' GROUP BY kind UNION ALL SELECT 'skipped', count(*) FROM skipped WHERE scan_id = ?1 "
        "GROUP BY scan_id",
        {scan_id});
    std::uint64_t count = 0;
    for (std::string kind; rows.next(kind, count);) counts[kind] += count;
    return counts;
}

}  // namespace mailcarve
