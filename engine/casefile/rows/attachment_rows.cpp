#include "engine/casefile/rows/attachment_rows.hpp"

#include "engine/casefile/rows/list_rows.hpp"
#include "engine/casefile/rows/place_rows.hpp"

namespace mailcarve {
namespace {

DetachedFile select_detached_file(const sql::Database& database, std::int64_t id) {
    DetachedFile found;
    FileInfo& file = found.file;
    database
        .query(
            "SELECT e.path, l.volume, l.path, l.inode, l.size, l.deleted, l.modified, l.accessed, l.changed, "
            "l.created, d.transform, d.assumed FROM detached_files d JOIN files l ON l.id = d.file_id "
            "JOIN evidence e ON e.id = l.evidence_id WHERE d.id = ?",
            {id})
        .next(found.evidence, found.volume, file.path, file.inode, file.size, file.deleted, file.times.modified,
              file.times.accessed, file.times.changed, file.times.created, found.transform, found.assumed);
    found.runs =
        select_runs(database, "SELECT offset, length FROM detached_runs WHERE detached_id = ? ORDER BY position", id);
    found.inside =
        select_place(database, database.integer("SELECT place_id FROM detached_places WHERE detached_id = ?", {id}));
    return found;
}

}  // namespace

std::optional<std::int64_t> find_detached_file(const sql::Database& database, std::int64_t file_id,
                                               const std::string& sha256) {
    return database.integer("SELECT id FROM detached_files WHERE file_id = ? AND sha256 = ?", {file_id, sha256});
}

std::int64_t insert_detached_file(sql::Database& database, std::int64_t file_id, const Attachment& attachment,
                                  const DetachedFile& found) {
    const std::int64_t id = database.insert(
        "INSERT INTO detached_files (file_id, sha256, transform, assumed, bytes) VALUES (?, ?, ?, ?, ?)",
        {file_id, attachment.sha256, found.transform, found.assumed, Bytes(attachment.bytes)});
    insert_runs(database, "INSERT INTO detached_runs VALUES (?, ?, ?, ?)", id, found.runs);
    return id;
}

void insert_attachment(sql::Database& database, std::int64_t finding_id, std::size_t position,
                       const Attachment& attachment, std::optional<std::int64_t> detached_id) {
    database.run("INSERT INTO attachments VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                 {finding_id, position, attachment.name, attachment.type, attachment.encoding, attachment.content_id,
                  attachment.size, attachment.sha256.empty() ? std::nullopt : sql::Value(attachment.sha256),
                  attachment.cut, attachment.stated_path, detached_id});
}

std::vector<Attachment> select_attachments(const sql::Database& database, std::int64_t finding_id) {
    std::vector<Attachment> attachments;
    sql::Rows rows = database.query(
        "SELECT name, type, encoding, content_id, size, sha256, cut, stated_path, detached_id FROM attachments "
        "WHERE finding_id = ? ORDER BY position",
        {finding_id});
    while (rows.next()) {
        Attachment& file = attachments.emplace_back();
        std::optional<std::int64_t> detached_id;
        rows.read(file.name, file.type, file.encoding, file.content_id, file.size, file.sha256, file.cut,
                  file.stated_path, detached_id);
        if (detached_id) file.found = select_detached_file(database, *detached_id);
    }
    return attachments;
}

std::optional<Buffer> select_detached_bytes(const sql::Database& database, std::int64_t finding_id,
                                            std::size_t position) {
    std::optional<Buffer> bytes;
    database
        .query(
            "SELECT d.bytes FROM attachments a JOIN detached_files d ON d.id = a.detached_id "
            "WHERE a.finding_id = ? AND a.position = ?",
            {finding_id, position})
        .next(bytes);
    return bytes;
}

}  // namespace mailcarve
