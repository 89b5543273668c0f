#include "engine/casefile/search_tables.hpp"

#include <fmt/core.h>

#include "engine/casefile/unread_view.hpp"

namespace mailcarve {
namespace {

// Texts belong to a hash and not to a finding, so each file is read and stored once, however often it was sent.
// A text that is read again gets a new id, as `attachment_words` cannot forget the old one's words.
constexpr const char* search_tables = R"(
CREATE {0} TABLE word_pairs (finding_id INTEGER PRIMARY KEY, pairs BLOB NOT NULL) STRICT;
CREATE {0} TABLE outdated_words (last_finding INTEGER NOT NULL) STRICT;
INSERT INTO outdated_words SELECT id FROM findings ORDER BY id DESC LIMIT 1;

CREATE {0} TABLE attachment_texts (
    id INTEGER PRIMARY KEY AUTOINCREMENT, sha256 TEXT NOT NULL UNIQUE, unread TEXT, try_again INTEGER NOT NULL
) STRICT;
CREATE {0} TABLE attachment_pairs (text_id INTEGER PRIMARY KEY, pairs BLOB NOT NULL) STRICT;
CREATE {0} TABLE attachment_contents (text_id INTEGER PRIMARY KEY, zstd BLOB NOT NULL) STRICT;
CREATE VIRTUAL TABLE {1}.attachment_words
USING fts5 (text, content = '', detail = none, columnsize = 0, tokenize = ascii);

CREATE {0} VIEW unread_attachments AS
SELECT a.finding_id AS id, a.position, a.name,
       CASE WHEN a.sha256 IS NULL THEN 'its file is not in the evidence'
            WHEN t.id IS NULL THEN 'reading it was left for ''mailcarve index'''
            WHEN a.cut THEN 'it is cut' || coalesce('; ' || t.unread, ', and only its start was read')
            ELSE t.unread END AS reason
FROM attachments a LEFT JOIN attachment_texts t ON t.sha256 = a.sha256
WHERE t.id IS NULL OR t.unread IS NOT NULL OR a.cut;

DROP VIEW IF EXISTS {1}.unread;
CREATE {0} VIEW unread AS {2}
UNION ALL
SELECT m.evidence_id, m.evidence, m.path, m.offset, m.length, 'attachment',
       'attachment ' || (a.position + 1) || iif(a.name = '', '', ', ' || a.name) || ': ' || a.reason, m.id
FROM unread_attachments a JOIN messages m ON m.id = a.id;
)";

}  // namespace

void create_search_tables(sql::Database& database, std::string_view keyword) {
    database.execute(fmt::format(search_tables, keyword, keyword.empty() ? "main" : "temp", unread_of_format_2));
    if (keyword.empty()) database.execute("CREATE INDEX attachments_by_hash ON attachments (sha256, cut)");
}

std::int64_t last_outdated_finding(const sql::Database& database) {
    return database.integer("SELECT last_finding FROM outdated_words").value_or(0);
}

void insert_word_pairs(sql::Database& database, std::int64_t finding_id, Bytes pairs) {
    database.run("INSERT OR REPLACE INTO word_pairs VALUES (?, ?)", {finding_id, pairs});
}

}  // namespace mailcarve
