#include "engine/casefile/verifications.hpp"

#include "engine/base/error.hpp"
#include "engine/casefile/editor.hpp"
#include "engine/casefile/schema.hpp"

namespace mailcarve {

void record_verification(const std::filesystem::path& case_path, const Verification& verification) {
    // Writing would migrate it, and the release that made it could no longer open it.
    if (sql::Database(case_path).integer("PRAGMA user_version") != case_format_version)
        throw Error(case_path.string() + ": it is of an earlier format, and is left as it is");
    CaseEditor editor(case_path);
    editor.database().execute(R"(
CREATE TABLE IF NOT EXISTS verifications (
    id INTEGER PRIMARY KEY, ended TEXT NOT NULL, version TEXT NOT NULL, result TEXT NOT NULL,
    items INTEGER NOT NULL, agreeing INTEGER NOT NULL, differing INTEGER NOT NULL, unchecked INTEGER NOT NULL
) STRICT)");
    const auto& [ended, version, result, items, agreeing, differing, unchecked] = verification;
    editor.database().run("INSERT INTO verifications VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                          {ended, version, result, items, agreeing, differing, unchecked});
    editor.commit();
}

std::vector<Verification> select_verifications(const sql::Database& database) {
    std::vector<Verification> all;
    if (!database.integer("SELECT 1 FROM main.sqlite_schema WHERE name = 'verifications'")) return all;
    sql::Rows rows = database.query(
        "SELECT ended, version, result, items, agreeing, differing, unchecked FROM verifications ORDER BY id");
    for (Verification one;
         rows.next(one.ended, one.version, one.result, one.items, one.agreeing, one.differing, one.unchecked);)
        all.push_back(one);
    return all;
}

}  // namespace mailcarve
