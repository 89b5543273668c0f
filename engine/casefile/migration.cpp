#include "engine/casefile/migration.hpp"

#include <fmt/core.h>

#include <array>

#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/rows/list_rows.hpp"
#include "engine/casefile/rows/place_rows.hpp"
#include "engine/casefile/schema.hpp"
#include "engine/casefile/third_format.hpp"
#include "engine/casefile/unread_view.hpp"
#include "engine/layers/commands.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/mail/headers/summary.hpp"

// A step that was released never changes. In its SQL, {0} is TEMP or nothing.
namespace mailcarve {
namespace {

/// Cases of format 1 may or may not have these.
constexpr std::pair<const char*, const char*> optional_tables[] = {
    {"stamps", R"((
    scan_id INTEGER NOT NULL REFERENCES scans, item ANY NOT NULL, written TEXT NOT NULL, touched TEXT NOT NULL,
    PRIMARY KEY (scan_id, item)
) STRICT, WITHOUT ROWID)"},
    {"checkpoints", R"((
    id INTEGER PRIMARY KEY, scan_id INTEGER NOT NULL REFERENCES scans, item ANY NOT NULL, bytes BLOB NOT NULL
) STRICT)"},
    {"skipped", R"((
    scan_id INTEGER NOT NULL REFERENCES scans, position INTEGER NOT NULL, reason ANY NOT NULL,
    PRIMARY KEY (scan_id, position)
) STRICT, WITHOUT ROWID)"},
};

constexpr const char* tables_of_format_2 = R"(
CREATE {0} TABLE unread_parts (
    evidence_id INTEGER NOT NULL REFERENCES evidence, position INTEGER NOT NULL,
    path ANY, offset INTEGER NOT NULL, length INTEGER NOT NULL, kind TEXT NOT NULL, reason ANY NOT NULL,
    PRIMARY KEY (evidence_id, position)
) STRICT, WITHOUT ROWID;
CREATE {0} TABLE labels (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL, label TEXT NOT NULL,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE {0} TABLE proofs (
    finding_id INTEGER NOT NULL REFERENCES findings, position INTEGER NOT NULL,
    kind TEXT NOT NULL, holds INTEGER NOT NULL, offset INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (finding_id, position)
) STRICT, WITHOUT ROWID;
CREATE {0} TABLE finding_seals (finding_id INTEGER PRIMARY KEY REFERENCES findings, seal TEXT NOT NULL) STRICT;
CREATE {0} TABLE evidence_seals (evidence_id INTEGER PRIMARY KEY REFERENCES evidence, seal TEXT NOT NULL) STRICT;

CREATE {0} TABLE layers (
    id INTEGER PRIMARY KEY, parent_id INTEGER REFERENCES layers,
    kind TEXT NOT NULL, name TEXT NOT NULL, plain INTEGER NOT NULL, member TEXT NOT NULL
) STRICT;
CREATE {0} TABLE layer_runs (
    layer_id INTEGER NOT NULL REFERENCES layers, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (layer_id, position)
) STRICT, WITHOUT ROWID;
CREATE {0} TABLE layer_parameters (
    layer_id INTEGER NOT NULL REFERENCES layers, name TEXT NOT NULL, value ANY NOT NULL,
    PRIMARY KEY (layer_id, name)
) STRICT, WITHOUT ROWID;
CREATE {0} TABLE places (id INTEGER PRIMARY KEY, layer_id INTEGER NOT NULL REFERENCES layers) STRICT;
CREATE {0} TABLE place_runs (
    place_id INTEGER NOT NULL REFERENCES places, position INTEGER NOT NULL,
    offset INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (place_id, position)
) STRICT, WITHOUT ROWID;
CREATE {0} TABLE finding_places (
    finding_id INTEGER PRIMARY KEY REFERENCES findings, place_id INTEGER REFERENCES places, content_sha256 TEXT
) STRICT;
CREATE {0} TABLE index_record_places (
    record_id INTEGER PRIMARY KEY REFERENCES index_records, place_id INTEGER REFERENCES places, transform TEXT
) STRICT;
CREATE {0} TABLE detached_places (
    detached_id INTEGER PRIMARY KEY REFERENCES detached_files, place_id INTEGER REFERENCES places
) STRICT;

CREATE {0} VIEW message_layers AS
WITH RECURSIVE chain (id, layer_id, depth) AS (
    SELECT f.finding_id, p.layer_id, 0 FROM finding_places f JOIN places p ON p.id = f.place_id
    UNION ALL
    SELECT c.id, l.parent_id, c.depth + 1 FROM chain c JOIN layers l ON l.id = c.layer_id WHERE l.parent_id < l.id)
SELECT c.id, max(c.depth) OVER (PARTITION BY c.id) - c.depth AS position, l.kind, l.name
FROM chain c JOIN layers l ON l.id = c.layer_id;

CREATE {0} VIEW message_labels AS SELECT finding_id AS id, label FROM labels;

CREATE {0} VIEW message_proofs AS SELECT finding_id AS id, position, kind, holds, offset, length FROM proofs;
)";

void fill_labels(sql::Database& database) {
    sql::Rows rows = database.query(
        "SELECT f.id, c.bytes, f.framing_prefix FROM findings f JOIN contents c ON c.finding_id = f.id "
        "WHERE NOT f.headless AND instr(c.bytes, CAST('X-Gmail-Labels:' AS BLOB))");
    Buffer stored;
    for (std::int64_t id = 0, prefix = 0; rows.next(id, stored, prefix);)
        insert_labels(database, id, summarize(slice(stored, prefix)).labels);
}

/// Format 1 told a transform in words alone. Those for UTF-16 say all that there is to say.
void fill_places(sql::Database& database) {
    PlaceWriter places(database);
    sql::Rows rows = database.query(
        "SELECT f.id, f.transform, c.bytes FROM findings f JOIN contents c ON c.finding_id = f.id "
        "WHERE f.transform IS NOT NULL");
    Finding finding;
    for (std::int64_t id = 0; rows.next(id, finding.transform, finding.content);) {
        finding.unpacked_sha256 = sha256(finding.content);
        finding.inside = {};
        for (const ByteOrder order : {ByteOrder::little, ByteOrder::big}) {
            Place place{{utf16_layer(order)}};
            if (finding.transform != transform_of(place)) continue;
            place.layers.front().runs =
                select_runs(database, "SELECT offset, length FROM runs WHERE finding_id = ? ORDER BY position", id);
            finding.inside = std::move(place);
        }
        places.add(id, finding);
    }
}

void to_format_2(sql::Database& database, std::string_view keyword) {
    for (const auto& [name, columns] : optional_tables) {
        if (database.integer("SELECT 1 FROM main.sqlite_schema WHERE type = 'table' AND name = ?", {name})) continue;
        database.execute(fmt::format("CREATE {} TABLE {} {}", keyword, name, columns));
    }
    database.execute(fmt::format(tables_of_format_2, keyword));
    database.execute(fmt::format("CREATE {} VIEW unread AS {}", keyword, unread_of_format_2));
    fill_labels(database);
    fill_places(database);
}

/// The first leads from format 1 to format 2.
constexpr std::array steps = {to_format_2, to_format_3};
static_assert(steps.size() + 1 == case_format_version);

bool take_steps(sql::Database& database, std::string_view keyword) {
    const auto format =
        static_cast<std::size_t>(std::max<std::int64_t>(database.integer("PRAGMA main.user_version").value_or(1), 1));
    for (std::size_t step = format - 1; step < steps.size(); ++step) steps[step](database, keyword);
    return format < case_format_version;
}

}  // namespace

void migrate(sql::Database& database) {
    if (database.integer("PRAGMA application_id") == 0) create_first_format(database);
    if (take_steps(database, "")) database.execute(fmt::format("PRAGMA user_version = {}", case_format_version));
}

void migrate_in_memory(sql::Database& database) { take_steps(database, "TEMP"); }

}  // namespace mailcarve
