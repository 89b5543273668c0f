#include "engine/casefile/rows/evidence_rows.hpp"

#include "engine/base/error.hpp"
#include "engine/casefile/rows/list_rows.hpp"
#include "engine/casefile/rows/unread_rows.hpp"

namespace mailcarve {
namespace {

void insert_index(sql::Database& database, std::int64_t evidence_id, const IndexInfo& index) {
    const std::int64_t id = database.insert(
        "INSERT INTO indexes (evidence_id, format, variant, path, mailbox_name, record_count) VALUES (?, ?, ?, ?, ?, "
        "?)",
        {evidence_id, index.format, index.variant, sql::text_or_blob(index.path), sql::text_or_blob(index.mailbox_name),
         index.record_count});
    insert_runs(database, "INSERT INTO index_runs VALUES (?, ?, ?, ?)", id, index.runs);
    insert_properties(database, "INSERT INTO index_properties VALUES (?, ?, ?)", id, index.properties);
    insert_anomalies(database, "INSERT INTO index_anomalies VALUES (?, ?, ?, ?, ?)", id, index.anomalies);
}

std::vector<IndexInfo> select_indexes(const sql::Database& database, std::int64_t evidence_id) {
    std::vector<IndexInfo> indexes;
    sql::Rows rows = database.query(
        "SELECT id, format, variant, path, mailbox_name, record_count FROM indexes WHERE evidence_id = ? ORDER BY id",
        {evidence_id});
    for (std::int64_t id = 0; rows.next(id);) {
        IndexInfo& index = indexes.emplace_back();
        rows.read(index.format, index.variant, index.path, index.mailbox_name, index.record_count);
        index.runs =
            select_runs(database, "SELECT offset, length FROM index_runs WHERE index_id = ? ORDER BY position", id);
        index.properties =
            select_properties(database, "SELECT name, value FROM index_properties WHERE index_id = ?", id);
        index.anomalies = select_anomalies(
            database, "SELECT code, offset, detail FROM index_anomalies WHERE index_id = ? ORDER BY position", id);
    }
    return indexes;
}

void insert_volumes(sql::Database& database, std::int64_t id, std::span<const VolumeInfo> volumes) {
    std::size_t position = 0;
    for (const VolumeInfo& volume : volumes) {
        const auto& geometry = volume.geometry;
        database.run("INSERT INTO volumes VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                     {id, position++, volume.extent.offset, volume.extent.length, volume.description,
                      volume.file_system, geometry ? sql::Value(geometry->size) : std::nullopt,
                      geometry ? sql::Value(geometry->origin) : std::nullopt});
    }
}

std::vector<VolumeInfo> select_volumes(const sql::Database& database, std::int64_t id) {
    std::vector<VolumeInfo> volumes;
    sql::Rows rows = database.query(
        "SELECT offset, length, description, file_system, cluster_size, cluster_origin FROM volumes "
        "WHERE evidence_id = ? ORDER BY position",
        {id});
    while (rows.next()) volumes.push_back(read_volume(rows));
    return volumes;
}

void insert_unreadable(sql::Database& database, std::int64_t id, std::span<const UnreadableRange> ranges) {
    std::size_t position = 0;
    for (const UnreadableRange& range : ranges) {
        database.run("INSERT INTO unreadable_ranges VALUES (?, ?, ?, ?, ?)",
                     {id, position++, range.run.offset, range.run.length, range.cause});
    }
}

std::vector<UnreadableRange> select_unreadable(const sql::Database& database, std::int64_t id) {
    std::vector<UnreadableRange> ranges;
    sql::Rows rows = database.query(
        "SELECT offset, length, cause FROM unreadable_ranges WHERE evidence_id = ? ORDER BY position", {id});
    for (UnreadableRange range; rows.next(range.run.offset, range.run.length, range.cause);) ranges.push_back(range);
    return ranges;
}

}  // namespace

VolumeInfo read_volume(sql::Rows& row) {
    VolumeInfo volume;
    std::optional<std::uint64_t> cluster_size;
    std::uint64_t cluster_origin = 0;
    row.read(volume.extent.offset, volume.extent.length, volume.description, volume.file_system, cluster_size,
             cluster_origin);
    if (cluster_size) volume.geometry = Geometry{*cluster_size, cluster_origin};
    return volume;
}

std::int64_t insert_evidence(sql::Database& database, std::int64_t scan_id, const EvidenceRecord& record) {
    const EvidenceInfo& info = record.info;
    const std::int64_t id = database.insert(
        "INSERT INTO evidence (scan_id, path, container, size, bytes_read, modified, accessed, changed, created) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {scan_id, sql::text_or_blob(info.path), info.container, info.size, record.bytes_read, info.times.modified,
         info.times.accessed, info.times.changed, info.times.created});
    insert_texts(database, "INSERT INTO segments VALUES (?, ?, ?)", id, info.segments);
    insert_properties(database, "INSERT INTO evidence_fields VALUES (?, ?, ?)", id, info.fields);
    insert_properties(database, "INSERT INTO evidence_hashes VALUES (?, 'computed', ?, ?)", id, record.hashes);
    insert_properties(database, "INSERT INTO evidence_hashes VALUES (?, 'stored', ?, ?)", id, info.stored_hashes);
    insert_texts(database, "INSERT INTO evidence_warnings VALUES (?, ?, ?)", id, record.warnings);
    insert_volumes(database, id, record.volumes);
    insert_unreadable(database, id, record.unreadable);
    insert_unread_parts(database, id, record.unread);
    for (const IndexInfo& index : record.indexes) insert_index(database, id, index);
    return id;
}

std::vector<std::string> select_segments(const sql::Database& database, std::int64_t id) {
    return select_texts(database, "SELECT path FROM segments WHERE evidence_id = ? ORDER BY position", id);
}

std::vector<std::string> select_repeated_items(const sql::Database& database, std::int64_t last_earlier) {
    return select_texts(database, R"(
SELECT path FROM (
    SELECT e.id, e.path, e.scan_id, first_value(e.scan_id) OVER (PARTITION BY h.digest ORDER BY e.id) AS first_scan
    FROM evidence e JOIN evidence_hashes h ON h.evidence_id = e.id AND h.origin = 'computed')
WHERE id > ? AND scan_id != first_scan AND id IN (SELECT evidence_id FROM findings) GROUP BY id ORDER BY id)",
                        last_earlier);
}

StoredEvidence select_evidence(const sql::Database& database, std::int64_t id) {
    StoredEvidence stored{.id = id};
    EvidenceRecord& record = stored.record;
    EvidenceInfo& info = record.info;
    sql::Rows row = database.query(
        "SELECT scan_id, path, container, size, bytes_read, modified, accessed, changed, created FROM evidence "
        "WHERE id = ?",
        {id});
    if (!row.next(stored.scan_id, info.path, info.container, info.size, record.bytes_read, info.times.modified,
                  info.times.accessed, info.times.changed, info.times.created)) {
        throw Error(database.name() + ": there is no evidence item " + std::to_string(id));
    }
    info.segments = select_segments(database, id);
    info.fields = select_properties(database, "SELECT name, value FROM evidence_fields WHERE evidence_id = ?", id);
    record.hashes = select_properties(
        database, "SELECT algorithm, digest FROM evidence_hashes WHERE evidence_id = ? AND origin = 'computed'", id);
    info.stored_hashes = select_properties(
        database, "SELECT algorithm, digest FROM evidence_hashes WHERE evidence_id = ? AND origin = 'stored'", id);
    record.warnings =
        select_texts(database, "SELECT warning FROM evidence_warnings WHERE evidence_id = ? ORDER BY position", id);
    record.volumes = select_volumes(database, id);
    record.unreadable = select_unreadable(database, id);
    record.unread = select_unread_parts(database, id);
    record.indexes = select_indexes(database, id);
    database.query("SELECT seal FROM evidence_seals WHERE evidence_id = ?", {id}).next(stored.seal);
    return stored;
}

}  // namespace mailcarve
