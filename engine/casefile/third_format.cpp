#include "engine/casefile/third_format.hpp"

#include <fmt/core.h>

#include "engine/casefile/rows/detail_rows.hpp"
#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/search_tables.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/review/status_rules.hpp"

// A step that was released never changes. In its SQL, {0} is TEMP or nothing.
namespace mailcarve {
namespace {

constexpr const char* tables = R"(
CREATE {0} TABLE finding_details (
    finding_id INTEGER PRIMARY KEY REFERENCES findings,
    uid TEXT NOT NULL, cc TEXT, bcc TEXT, assembled INTEGER NOT NULL, status TEXT
) STRICT;
CREATE {0} TABLE parties (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL,
    role TEXT NOT NULL, name TEXT, address TEXT,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE {0} TABLE moves (
    finding_id INTEGER PRIMARY KEY REFERENCES findings, live_copy INTEGER NOT NULL REFERENCES findings
) STRICT;

CREATE {0} TABLE annotations (
    id INTEGER PRIMARY KEY, uid TEXT NOT NULL UNIQUE,
    finding_uid TEXT NOT NULL, moment INTEGER NOT NULL,
    action TEXT NOT NULL, text TEXT NOT NULL, author TEXT NOT NULL, made TEXT NOT NULL
) STRICT;
CREATE INDEX annotations_by_finding ON annotations (finding_uid, moment);
CREATE {0} TRIGGER annotations_are_not_changed BEFORE UPDATE ON annotations
BEGIN SELECT raise(ABORT, 'tags and notes are only ever appended'); END;
CREATE {0} TRIGGER annotations_are_not_deleted BEFORE DELETE ON annotations
BEGIN SELECT raise(ABORT, 'tags and notes are only ever appended'); END;
)";

constexpr const char* views = R"(
CREATE {0} VIEW present_tags AS
SELECT a.finding_uid, a.text AS tag, a.author, a.made FROM annotations a
WHERE a.action = 'tag' AND NOT EXISTS (
    SELECT 1 FROM annotations later WHERE later.finding_uid = a.finding_uid AND later.text = a.text
       AND later.action <> 'note' AND (later.moment, later.uid) > (a.moment, a.uid));

CREATE {0} VIEW message_tags AS
SELECT d.finding_id AS id, t.tag, t.author, t.made
FROM finding_details d CROSS JOIN present_tags t ON t.finding_uid = d.uid;

CREATE {0} VIEW message_annotations AS
SELECT d.finding_id AS id, a.moment, a.action, a.text, a.author, a.made
FROM finding_details d CROSS JOIN annotations a ON a.finding_uid = d.uid;

CREATE {0} VIEW messages AS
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
       coalesce(g.copy_group, f.id) AS copy_group, coalesce(g.thread, f.id) AS thread,
       d.uid, d.cc, d.bcc, d.assembled, CASE WHEN m.live_copy IS NULL THEN d.status ELSE 'moved' END AS status,
       (SELECT group_concat(tag, ' ') FROM (SELECT tag FROM present_tags WHERE finding_uid = d.uid ORDER BY tag))
           AS tags
FROM findings f
LEFT JOIN finding_groups g ON g.finding_id = f.id
JOIN evidence e ON e.id = f.evidence_id
LEFT JOIN volumes v ON v.evidence_id = f.evidence_id AND v.position = f.volume
LEFT JOIN files l ON l.id = f.file_id
LEFT JOIN finding_details d ON d.finding_id = f.id
LEFT JOIN moves m ON m.finding_id = f.id;

CREATE {0} VIEW message_addresses AS SELECT finding_id AS id, position, role, name, address FROM parties;

-- Of several senders, the first with a domain counts.
CREATE {0} VIEW message_exchanges AS
SELECT DISTINCT s.id, s.sender, coalesce(lower(r.address), r.name) AS recipient
FROM (SELECT finding_id AS id, coalesce(lower(address), name) AS sender,
             min(position + (coalesce(address, '') NOT LIKE '%@%') * 1e9)
      FROM parties WHERE role = 'from' GROUP BY finding_id) s
CROSS JOIN parties r ON r.finding_id = s.id AND r.role <> 'from';

CREATE {0} VIEW correspondence AS
SELECT x.sender, x.recipient, count(DISTINCT coalesce(g.copy_group, x.id)) AS messages, count(*) AS findings
FROM message_exchanges x LEFT JOIN finding_groups g ON g.finding_id = x.id GROUP BY x.sender, x.recipient;
)";

/// As a scan would read them. The body is decoded only where it may show the charset of raw 8-bit headers.
MailSummary headers_of(const Finding& finding) {
    if (finding.headless) return {};
    const Bytes message = slice(finding.content, finding.framing.prefix);
    const Headers headers(as_text(message));
    const bool is_plain = finding.integrity != Integrity::index_only &&
                          std::ranges::all_of(headers.fields(), is_utf8, &Headers::Field::value);
    return is_plain ? summarize(headers, charsets_of(as_text(message), headers)) : decode_finding(finding).summary;
}

/// A finding that has lost its bytes is for `verify` to report, and must not keep the case shut.
void fill_details(sql::Database& database) {
    sql::Rows rows = database.query("SELECT f.id, c.bytes FROM findings f JOIN contents c ON c.finding_id = f.id");
    Buffer content;
    for (std::int64_t id = 0; rows.next(id, content);) {
        select_findings(database, id, id, Content::omit, [&](const StoredFinding& stored) {
            Finding finding = stored.finding;
            finding.content = std::move(content);
            insert_details(database, id, stored.evidence_identity, finding, headers_of(finding));
        });
    }
}

}  // namespace

void to_format_3(sql::Database& database, std::string_view keyword) {
    database.execute(fmt::format(tables, keyword));
    // A temporary view hides the file's own.
    if (keyword.empty()) database.execute("DROP VIEW messages");
    database.execute(fmt::format(views, keyword));
    create_search_tables(database, keyword);
    fill_details(database);
    find_moves(database);
}

}  // namespace mailcarve
