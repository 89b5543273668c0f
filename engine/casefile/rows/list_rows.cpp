#include "engine/casefile/rows/list_rows.hpp"

namespace mailcarve {

void insert_texts(sql::Database& database, const char* insert, std::int64_t owner, std::span<const std::string> texts) {
    std::size_t position = 0;
    for (const std::string& text : texts) database.run(insert, {owner, position++, sql::text_or_blob(text)});
}

void insert_runs(sql::Database& database, const char* insert, std::int64_t owner, const Runs& runs) {
    std::size_t position = 0;
    for (const Run& run : runs) database.run(insert, {owner, position++, run.offset, run.length});
}

void insert_properties(sql::Database& database, const char* insert, std::int64_t owner, const Properties& properties) {
    for (const auto& [name, value] : properties) database.run(insert, {owner, name, sql::text_or_blob(value)});
}

void insert_anomalies(sql::Database& database, const char* insert, std::int64_t owner,
                      std::span<const Anomaly> anomalies) {
    std::size_t position = 0;
    for (const Anomaly& anomaly : anomalies) {
        database.run(insert, {owner, position++, anomaly.code, anomaly.offset, sql::text_or_blob(anomaly.detail)});
    }
}

std::vector<std::string> select_texts(const sql::Database& database, const char* select, std::int64_t owner) {
    std::vector<std::string> texts;
    sql::Rows rows = database.query(select, {owner});
    for (std::string text; rows.next(text);) texts.push_back(text);
    return texts;
}

Runs select_runs(const sql::Database& database, const char* select, std::int64_t owner) {
    Runs runs;
    sql::Rows rows = database.query(select, {owner});
    for (Run run; rows.next(run.offset, run.length);) runs.push_back(run);
    return runs;
}

Properties select_properties(const sql::Database& database, const char* select, std::int64_t owner) {
    Properties properties;
    sql::Rows rows = database.query(select, {owner});
    for (std::string name, value; rows.next(name, value);) properties.emplace(name, value);
    return properties;
}

std::vector<Anomaly> select_anomalies(const sql::Database& database, const char* select, std::int64_t owner) {
    std::vector<Anomaly> anomalies;
    sql::Rows rows = database.query(select, {owner});
    for (Anomaly anomaly; rows.next(anomaly.code, anomaly.offset, anomaly.detail);) anomalies.push_back(anomaly);
    return anomalies;
}

}  // namespace mailcarve
