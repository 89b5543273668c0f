#include "engine/casefile/schema.hpp"

// Columns of type ANY may hold a path on this computer: see sql::text_or_blob().
// The rows that make up a list are keyed by owner and position, so they lie together and are only ever appended.
namespace mailcarve {
namespace {

constexpr const char* scan_tables = R"(
CREATE TABLE scans (
    id INTEGER PRIMARY KEY,
    uid TEXT NOT NULL UNIQUE,
    version TEXT NOT NULL,
    command_line ANY NOT NULL,
    started TEXT NOT NULL,
    ended TEXT,
    outcome TEXT NOT NULL
) STRICT;
CREATE TABLE scan_options (
    scan_id INTEGER NOT NULL REFERENCES scans, name TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (scan_id, name)
) STRICT, WITHOUT ROWID;
CREATE TABLE scan_fields (
    scan_id INTEGER NOT NULL REFERENCES scans, name TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (scan_id, name)
) STRICT, WITHOUT ROWID;
)";

constexpr const char* evidence_tables = R"(
CREATE TABLE evidence (
    id INTEGER PRIMARY KEY,
    scan_id INTEGER NOT NULL REFERENCES scans,
    path ANY NOT NULL,
    container TEXT NOT NULL,
    size INTEGER NOT NULL,
    bytes_read INTEGER NOT NULL,
    modified TEXT, accessed TEXT, changed TEXT, created TEXT
) STRICT;
CREATE INDEX evidence_by_path ON evidence (path);
CREATE TABLE segments (
    evidence_id INTEGER NOT NULL REFERENCES evidence, position INTEGER NOT NULL, path ANY NOT NULL,
    PRIMARY KEY (evidence_id, position)
) STRICT, WITHOUT ROWID;
CREATE INDEX segments_by_path ON segments (path);
CREATE TABLE evidence_fields (
    evidence_id INTEGER NOT NULL REFERENCES evidence, name TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (evidence_id, name)
) STRICT, WITHOUT ROWID;
CREATE TABLE evidence_hashes (
    evidence_id INTEGER NOT NULL REFERENCES evidence, origin TEXT NOT NULL, algorithm TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (evidence_id, origin, algorithm)
) STRICT, WITHOUT ROWID;
CREATE TABLE evidence_warnings (
    evidence_id INTEGER NOT NULL REFERENCES evidence, position INTEGER NOT NULL, warning ANY NOT NULL,
    PRIMARY KEY (evidence_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE unreadable_ranges (
    evidence_id INTEGER NOT NULL REFERENCES evidence, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL, cause TEXT NOT NULL,
    PRIMARY KEY (evidence_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE volumes (
    evidence_id INTEGER NOT NULL REFERENCES evidence, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL,
    description TEXT NOT NULL,
    file_system TEXT,
    cluster_size INTEGER, cluster_origin INTEGER,
    PRIMARY KEY (evidence_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    evidence_id INTEGER NOT NULL REFERENCES evidence,
    volume INTEGER,
    path ANY NOT NULL,
    inode INTEGER,
    size INTEGER NOT NULL,
    deleted INTEGER NOT NULL,
    modified TEXT, accessed TEXT, changed TEXT, created TEXT,
    FOREIGN KEY (evidence_id, volume) REFERENCES volumes
) STRICT;
CREATE INDEX files_by_path ON files (evidence_id, path, inode);
)";

constexpr const char* index_tables = R"(
CREATE TABLE indexes (
    id INTEGER PRIMARY KEY,
    evidence_id INTEGER NOT NULL REFERENCES evidence,
    format TEXT NOT NULL,
    variant TEXT NOT NULL,
    path ANY,
    mailbox_name ANY,
    record_count INTEGER NOT NULL
) STRICT;
CREATE INDEX indexes_by_evidence ON indexes (evidence_id);
CREATE TABLE index_runs (
    index_id INTEGER NOT NULL REFERENCES indexes, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (index_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE index_properties (
    index_id INTEGER NOT NULL REFERENCES indexes, name TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (index_id, name)
) STRICT, WITHOUT ROWID;
CREATE TABLE index_anomalies (
    index_id INTEGER NOT NULL REFERENCES indexes, position INTEGER NOT NULL,
    code TEXT NOT NULL, offset INTEGER NOT NULL, detail ANY NOT NULL,
    PRIMARY KEY (index_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE index_records (
    id INTEGER PRIMARY KEY,
    evidence_id INTEGER NOT NULL REFERENCES evidence,
    format TEXT NOT NULL,
    path ANY,
    mailbox_offset INTEGER NOT NULL,
    length INTEGER NOT NULL,
    subject TEXT, sender TEXT, recipient TEXT, message_id TEXT, date TEXT,
    status TEXT,
    read INTEGER NOT NULL,
    priority TEXT
) STRICT;
CREATE TABLE index_record_runs (
    record_id INTEGER NOT NULL REFERENCES index_records, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (record_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE index_record_properties (
    record_id INTEGER NOT NULL REFERENCES index_records, name TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (record_id, name)
) STRICT, WITHOUT ROWID;
)";

constexpr const char* finding_tables = R"(
CREATE TABLE findings (
    id INTEGER PRIMARY KEY,
    scan_id INTEGER NOT NULL REFERENCES scans,
    evidence_id INTEGER NOT NULL REFERENCES evidence,
    volume INTEGER,
    file_id INTEGER REFERENCES files,
    file_offset INTEGER,
    index_record_id INTEGER REFERENCES index_records,
    format TEXT NOT NULL,
    carver TEXT NOT NULL,
    integrity TEXT NOT NULL,
    allocation TEXT NOT NULL,
    deleted_in_client INTEGER,
    read INTEGER,
    sha256 TEXT NOT NULL,
    transform TEXT,
    framing_prefix INTEGER NOT NULL,
    framing_suffix INTEGER NOT NULL,
    headless INTEGER NOT NULL,
    folder ANY,
    profile ANY,
    envelope_sender TEXT,
    delivered TEXT,
    subject TEXT, sender TEXT, recipient TEXT, message_id TEXT, date TEXT,
    date_order INTEGER,
    FOREIGN KEY (evidence_id, volume) REFERENCES volumes
) STRICT;
CREATE TABLE contents (
    finding_id INTEGER PRIMARY KEY REFERENCES findings,
    bytes BLOB NOT NULL
) STRICT;
CREATE TABLE runs (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE quote_marks (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL, offset INTEGER NOT NULL,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE joins (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL,
    from_offset INTEGER NOT NULL, to_offset INTEGER NOT NULL,
    reason TEXT NOT NULL, explanation ANY NOT NULL,
    gap INTEGER NOT NULL, gap_length INTEGER,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE anomalies (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL,
    code TEXT NOT NULL, offset INTEGER NOT NULL, detail ANY NOT NULL,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE finding_properties (
    finding_id INTEGER NOT NULL REFERENCES findings, name TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (finding_id, name)
) STRICT, WITHOUT ROWID;
)";

// The search index holds no text and no positions: see search.cpp. FTS5's hash of new words is quick only while the
// processor's cache holds it, so it is small, and the many segments that it makes are seldom merged.
constexpr const char* mail_tables = R"(
CREATE TABLE detached_files (
    id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL REFERENCES files,
    sha256 TEXT NOT NULL,
    transform TEXT,
    assumed INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    UNIQUE (file_id, sha256)
) STRICT;
CREATE TABLE detached_runs (
    detached_id INTEGER NOT NULL REFERENCES detached_files, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (detached_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE attachments (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL,
    name TEXT NOT NULL, type TEXT NOT NULL, encoding TEXT NOT NULL, content_id TEXT,
    size INTEGER NOT NULL, sha256 TEXT, cut INTEGER NOT NULL,
    stated_path TEXT, detached_id INTEGER REFERENCES detached_files,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE TABLE group_keys (
    finding_id INTEGER PRIMARY KEY REFERENCES findings,
    heading INTEGER NOT NULL, content TEXT NOT NULL, length INTEGER NOT NULL, integrity_rank INTEGER NOT NULL,
    links BLOB NOT NULL
) STRICT;
CREATE TABLE finding_groups (
    finding_id INTEGER PRIMARY KEY REFERENCES findings,
    copy_group INTEGER NOT NULL REFERENCES findings,
    thread INTEGER NOT NULL REFERENCES findings
) STRICT;
CREATE VIRTUAL TABLE words USING fts5 (text, content = '', detail = none, columnsize = 0, tokenize = ascii);
INSERT INTO words (words, rank) VALUES ('hashsize', 524288), ('automerge', 0), ('crisismerge', 900), ('pgsz', 16000);
)";

constexpr const char* views = R"(
CREATE VIEW messages AS
SELECT f.id, f.evidence_id, e.path AS evidence, f.format, f.carver, f.integrity, f.allocation, f.deleted_in_client,
       f.read, f.date, f.date_order, f.sender, f.recipient, f.subject, f.message_id, f.envelope_sender, f.delivered,
       f.folder, f.profile, f.sha256,
       (SELECT offset FROM runs WHERE finding_id = f.id AND position = 0) AS offset,
       (SELECT sum(length) FROM runs WHERE finding_id = f.id) AS length,
       (SELECT count(*) FROM runs WHERE finding_id = f.id) AS run_count,
       (SELECT count(*) FROM anomalies WHERE finding_id = f.id) AS anomaly_count,
       f.volume, v.file_system, l.path, l.inode, f.file_offset, l.modified AS file_modified,
       l.accessed AS file_accessed, l.changed AS file_changed, l.created AS file_created,
       coalesce(f.date, f.delivered) AS effective_date,
       (SELECT count(*) FROM attachments WHERE finding_id = f.id) AS attachment_count,
       coalesce(g.copy_group, f.id) AS copy_group, coalesce(g.thread, f.id) AS thread
FROM findings f
LEFT JOIN finding_groups g ON g.finding_id = f.id
JOIN evidence e ON e.id = f.evidence_id
LEFT JOIN volumes v ON v.evidence_id = f.evidence_id AND v.position = f.volume
LEFT JOIN files l ON l.id = f.file_id;

CREATE VIEW message_runs AS
SELECT f.id, f.evidence_id, e.path AS evidence, r.position, r.offset, r.length
FROM findings f JOIN evidence e ON e.id = f.evidence_id JOIN runs r ON r.finding_id = f.id;

CREATE VIEW message_anomalies AS
SELECT f.id, f.evidence_id, e.path AS evidence, f.integrity, f.subject, a.code, a.offset, a.detail
FROM findings f JOIN evidence e ON e.id = f.evidence_id JOIN anomalies a ON a.finding_id = f.id;

CREATE VIEW message_attachments AS
SELECT a.finding_id AS id, a.position, a.name, a.type, a.encoding, a.size, a.sha256, a.cut, a.stated_path,
       e.path AS found_evidence, l.path AS found_path, l.deleted AS found_deleted, d.assumed AS found_assumed
FROM attachments a
LEFT JOIN detached_files d ON d.id = a.detached_id
LEFT JOIN files l ON l.id = d.file_id
LEFT JOIN evidence e ON e.id = l.evidence_id;

CREATE VIEW message_index_records AS
SELECT f.id, f.integrity, r.evidence_id, e.path AS evidence, r.path, r.format, r.mailbox_offset, r.length, r.date,
       r.sender, r.recipient, r.subject, r.message_id, r.status, r.read, r.priority
FROM findings f JOIN index_records r ON r.id = f.index_record_id JOIN evidence e ON e.id = r.evidence_id;

CREATE VIEW evidence_items AS
SELECT e.id, e.path, e.container, e.size,
       (SELECT digest FROM evidence_hashes
        WHERE evidence_id = e.id AND origin = 'computed' AND algorithm = 'sha256') AS sha256,
       (SELECT coalesce(sum(length), 0) FROM unreadable_ranges WHERE evidence_id = e.id) AS unreadable_bytes,
       coalesce(c.total, 0) AS finding_count, e.scan_id, s.version, s.started, s.ended, s.outcome
FROM evidence e
JOIN scans s ON s.id = e.scan_id
LEFT JOIN (SELECT evidence_id, count(*) AS total FROM findings GROUP BY evidence_id) c ON c.evidence_id = e.id;
)";

}  // namespace

void create_first_format(sql::Database& database) {
    database.execute("PRAGMA application_id = " + std::to_string(case_application_id));
    database.execute("PRAGMA user_version = 1");
    for (const char* script : {scan_tables, evidence_tables, index_tables, finding_tables, mail_tables, views}) {
        database.execute(script);
    }
}

}  // namespace mailcarve
