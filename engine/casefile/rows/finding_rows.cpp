#include "engine/casefile/rows/finding_rows.hpp"

#include "engine/base/error.hpp"
#include "engine/casefile/rows/attachment_rows.hpp"
#include "engine/casefile/rows/detail_rows.hpp"
#include "engine/casefile/rows/evidence_rows.hpp"
#include "engine/casefile/rows/list_rows.hpp"
#include "engine/casefile/rows/place_rows.hpp"
#include "engine/casefile/search_tables.hpp"

namespace mailcarve {
namespace {

constexpr const char* findings_in_range = R"(
SELECT f.id, f.scan_id, f.evidence_id, e.path, f.format, f.carver, f.integrity, f.allocation, f.deleted_in_client,
       f.read, f.sha256, f.transform, f.framing_prefix, f.framing_suffix, f.headless, f.volume, f.file_offset,
       f.folder, f.profile, f.envelope_sender, f.delivered,
       f.subject, f.sender, f.recipient, f.message_id, f.date,
       f.index_record_id, coalesce(g.copy_group, f.id), coalesce(g.thread, f.id), f.date_order, s.seal,
       p.place_id, p.content_sha256,
       coalesce(h.digest, e.size || ' ' || coalesce(e.modified, '')),
       f.file_id, l.path, l.inode, l.size, l.deleted, l.modified, l.accessed, l.changed, l.created,
       v.offset, v.length, v.description, v.file_system, v.cluster_size, v.cluster_origin
FROM findings f
LEFT JOIN finding_groups g ON g.finding_id = f.id
LEFT JOIN finding_places p ON p.finding_id = f.id
LEFT JOIN finding_seals s ON s.finding_id = f.id
LEFT JOIN evidence e ON e.id = f.evidence_id
LEFT JOIN evidence_hashes h ON h.evidence_id = f.evidence_id AND h.origin = 'computed' AND h.algorithm = 'sha256'
LEFT JOIN files l ON l.id = f.file_id
LEFT JOIN volumes v ON v.evidence_id = f.evidence_id AND v.position = f.volume
WHERE f.id BETWEEN ? AND ? ORDER BY f.id)";

[[noreturn]] void damaged(const sql::Database& database, const std::string& what) {
    throw Error(database.name() + ": the case is damaged: " + what);
}

template <typename Enum>
Enum known(const sql::Database& database, std::optional<Enum> (*parse)(std::string_view), const std::string& word,
           std::string_view row, std::int64_t id) {
    if (const auto value = parse(word)) return *value;
    damaged(database, std::string(row) + " " + std::to_string(id) + " holds the unknown word '" + word + "'");
}

IndexCitation select_index_record(const sql::Database& database, std::int64_t id) {
    IndexCitation citation;
    IndexEntry& entry = citation.entry;
    std::optional<std::string> priority;
    sql::Rows row = database.query(
        "SELECT e.path, r.format, r.path, mailbox_offset, length, subject, sender, recipient, message_id, date, "
        "status, read, priority FROM index_records r JOIN evidence e ON e.id = r.evidence_id WHERE r.id = ?",
        {id});
    if (!row.next(citation.evidence, citation.format, citation.path, entry.mailbox_offset, entry.length, entry.subject,
                  entry.sender, entry.recipient, entry.message_id, entry.date, entry.status, entry.read, priority)) {
        damaged(database, "index record " + std::to_string(id) + " is missing");
    }
    if (priority) entry.priority = known(database, parse_priority, *priority, "index record", id);
    citation.runs =
        select_runs(database, "SELECT offset, length FROM index_record_runs WHERE record_id = ? ORDER BY position", id);
    entry.properties =
        select_properties(database, "SELECT name, value FROM index_record_properties WHERE record_id = ?", id);
    std::optional<std::int64_t> place;
    database.query("SELECT place_id, transform FROM index_record_places WHERE record_id = ?", {id})
        .next(place, citation.transform);
    citation.inside = select_place(database, place);
    return citation;
}

void insert_lists(sql::Database& database, std::int64_t id, const Finding& finding) {
    insert_runs(database, "INSERT INTO runs VALUES (?, ?, ?, ?)", id, finding.runs);
    insert_anomalies(database, "INSERT INTO anomalies VALUES (?, ?, ?, ?, ?)", id, finding.anomalies);
    insert_properties(database, "INSERT INTO finding_properties VALUES (?, ?, ?)", id, finding.properties);
    std::size_t position = 0;
    for (const std::uint32_t mark : finding.framing.quote_marks) {
        database.run("INSERT INTO quote_marks VALUES (?, ?, ?)", {id, position++, mark});
    }
    position = 0;
    for (const Join& join : finding.joins) {
        database.run("INSERT INTO joins VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                     {id, position++, join.from, join.to, join.reason, sql::text_or_blob(join.explanation), join.gap,
                      join.gap_length});
    }
}

/// Each list is one seek in a primary key, next to the previous finding's.
void select_lists(const sql::Database& database, std::int64_t id, Finding& finding) {
    finding.runs = select_runs(database, "SELECT offset, length FROM runs WHERE finding_id = ? ORDER BY position", id);
    finding.anomalies = select_anomalies(
        database, "SELECT code, offset, detail FROM anomalies WHERE finding_id = ? ORDER BY position", id);
    finding.properties =
        select_properties(database, "SELECT name, value FROM finding_properties WHERE finding_id = ?", id);
    sql::Rows marks = database.query("SELECT offset FROM quote_marks WHERE finding_id = ? ORDER BY position", {id});
    for (std::uint32_t mark = 0; marks.next(mark);) finding.framing.quote_marks.push_back(mark);
    sql::Rows joins = database.query(
        "SELECT from_offset, to_offset, reason, explanation, gap, gap_length FROM joins WHERE finding_id = ? "
        "ORDER BY position",
        {id});
    for (Join join; joins.next(join.from, join.to, join.reason, join.explanation, join.gap, join.gap_length);) {
        finding.joins.push_back(join);
    }
}

Proofs select_proofs(const sql::Database& database, std::int64_t id) {
    Proofs proofs;
    sql::Rows rows =
        database.query("SELECT kind, holds, offset, length FROM proofs WHERE finding_id = ? ORDER BY position", {id});
    for (Proof proof; rows.next(proof.kind, proof.holds, proof.offset, proof.length);) proofs.push_back(proof);
    return proofs;
}

std::optional<FileInfo> read_file(sql::Rows& row) {
    std::optional<std::int64_t> id;
    FileInfo file;
    row.read(id, file.path, file.inode, file.size, file.deleted, file.times.modified, file.times.accessed,
             file.times.changed, file.times.created);
    return id ? std::optional(std::move(file)) : std::nullopt;
}

StoredFinding read_finding(const sql::Database& database, sql::Rows& row) {
    StoredFinding stored;
    Finding& finding = stored.finding;
    MailSummary& mail = stored.mail;
    std::string integrity;
    std::string allocation;
    std::optional<std::int64_t> index_record, place;
    row.read(stored.id, stored.scan_id, stored.evidence_id, finding.evidence, finding.format, finding.carver, integrity,
             allocation, finding.deleted_in_client, finding.read, finding.sha256, finding.transform,
             finding.framing.prefix, finding.framing.suffix, finding.headless, finding.volume, finding.file_offset,
             finding.folder, finding.profile, finding.envelope_sender, finding.delivered);
    row.read(mail.subject, mail.from, mail.to, mail.message_id, mail.date, index_record, stored.copy_group,
             stored.thread, stored.date_order, stored.seal, place, finding.unpacked_sha256, stored.evidence_identity);
    finding.inside = select_place(database, place);
    finding.integrity = known(database, parse_integrity, integrity, "finding", stored.id);
    finding.allocation = known(database, parse_allocation, allocation, "finding", stored.id);
    finding.file = read_file(row);
    if (finding.volume) stored.volume = read_volume(row);
    if (index_record) finding.index = select_index_record(database, *index_record);
    select_lists(database, stored.id, finding);
    mail.labels = select_texts(database, "SELECT label FROM labels WHERE finding_id = ? ORDER BY position", stored.id);
    select_details(database, stored);
    stored.attachments = select_attachments(database, stored.id);
    // Proofs and seals came with the same format.
    if (Proofs proofs = select_proofs(database, stored.id); stored.seal || !proofs.empty())
        stored.proofs = std::move(proofs);
    return stored;
}

}  // namespace

std::int64_t find_or_insert_file(sql::Database& database, std::int64_t evidence_id, std::optional<std::uint32_t> volume,
                                 const FileInfo& file) {
    const FileTimes& times = file.times;
    const sql::Values values = {evidence_id,    volume,         sql::text_or_blob(file.path),
                                file.inode,     file.size,      file.deleted,
                                times.modified, times.accessed, times.changed,
                                times.created};
    const auto found = database.integer(
        "SELECT id FROM files WHERE evidence_id = ? AND volume IS ? AND path = ? AND inode IS ? AND size = ? "
        "AND deleted = ? AND modified IS ? AND accessed IS ? AND changed IS ? AND created IS ?",
        values);
    if (found) return *found;
    return database.insert(
        "INSERT INTO files (evidence_id, volume, path, inode, size, deleted, modified, accessed, changed, created) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        values);
}

std::int64_t insert_index_record(sql::Database& database, std::int64_t evidence_id, const IndexCitation& citation) {
    const IndexEntry& entry = citation.entry;
    const std::int64_t id = database.insert(
        "INSERT INTO index_records (evidence_id, format, path, mailbox_offset, length, subject, sender, recipient, "
        "message_id, date, status, read, priority) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {evidence_id, citation.format, sql::text_or_blob(citation.path), entry.mailbox_offset, entry.length,
         entry.subject, entry.sender, entry.recipient, entry.message_id, entry.date, entry.status, entry.read,
         entry.priority ? sql::Value(name_of(*entry.priority)) : std::nullopt});
    insert_runs(database, "INSERT INTO index_record_runs VALUES (?, ?, ?, ?)", id, citation.runs);
    insert_properties(database, "INSERT INTO index_record_properties VALUES (?, ?, ?)", id, entry.properties);
    return id;
}

std::int64_t insert_finding(sql::Database& database, const FindingLinks& links, const PreparedFinding& prepared) {
    const Finding& finding = prepared.finding;
    const MailSummary& mail = prepared.mail;
    const GroupKeys& keys = prepared.keys;
    // clang-format off
    const std::int64_t id = database.insert(
        "INSERT INTO findings (id, scan_id, evidence_id, volume, file_id, file_offset, index_record_id, "
        "format, carver, integrity, allocation, "
        "deleted_in_client, read, sha256, transform, "
        "framing_prefix, framing_suffix, headless, "
        "folder, profile, envelope_sender, delivered, "
        "subject, sender, recipient, message_id, date, date_order) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {links.replaced, links.scan, links.evidence, finding.volume, links.file, finding.file_offset, links.index_record,
         finding.format, finding.carver, name_of(finding.integrity), name_of(finding.allocation),
         finding.deleted_in_client, finding.read, finding.sha256, finding.transform,
         finding.framing.prefix, finding.framing.suffix, finding.headless,
         sql::text_or_blob(finding.folder), sql::text_or_blob(finding.profile), finding.envelope_sender,
         finding.delivered,
         mail.subject, mail.from, mail.to, mail.message_id, mail.date, date_order_of(finding, mail)});
    // clang-format on
    database.run("INSERT INTO contents VALUES (?, ?)", {id, Bytes(finding.content)});
    insert_lists(database, id, finding);
    insert_labels(database, id, mail.labels);
    database.run("INSERT INTO group_keys VALUES (?, ?, ?, ?, ?, ?)",
                 {id, keys.heading, keys.content, keys.length, static_cast<int>(finding.integrity), Bytes(keys.links)});
    if (!links.replaced) database.run("INSERT INTO words (rowid, text) VALUES (?, ?)", {id, prepared.words});
    insert_word_pairs(database, id, prepared.word_pairs);
    return id;
}

void insert_labels(sql::Database& database, std::int64_t id, std::span<const std::string> labels) {
    insert_texts(database, "INSERT INTO labels VALUES (?, ?, ?)", id, labels);
}

void insert_proofs(sql::Database& database, std::int64_t id, const Proofs& proofs) {
    std::size_t position = 0;
    for (const Proof& proof : proofs) {
        database.run("INSERT INTO proofs VALUES (?, ?, ?, ?, ?, ?)",
                     {id, position++, proof.kind, proof.holds, proof.offset, proof.length});
    }
}

FindingIds select_incomplete_findings(const sql::Database& database) {
    FindingIds ids;
    sql::Rows rows = database.query(R"(
SELECT finding_id FROM (SELECT finding_id FROM contents UNION SELECT finding_id FROM finding_seals
                        UNION SELECT finding_id FROM group_keys) WHERE finding_id NOT IN (SELECT id FROM findings)
UNION SELECT id FROM findings WHERE id NOT IN (SELECT finding_id FROM contents) ORDER BY 1)");
    for (std::int64_t id = 0; rows.next(id);) ids.push_back(id);
    return ids;
}

void select_findings(const sql::Database& database, std::int64_t first, std::int64_t last, Content content,
                     const std::function<void(const StoredFinding&)>& visit) {
    sql::Rows rows = database.query(findings_in_range, {first, last});
    while (rows.next()) {
        StoredFinding stored = read_finding(database, rows);
        if (content == Content::load && !database.query("SELECT bytes FROM contents WHERE finding_id = ?", {stored.id})
                                             .next(stored.finding.content)) {
            damaged(database, "the bytes of finding " + std::to_string(stored.id) + " are missing");
        }
        visit(stored);
    }
}

}  // namespace mailcarve
