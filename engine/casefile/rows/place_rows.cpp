#include "engine/casefile/rows/place_rows.hpp"

#include "engine/casefile/rows/list_rows.hpp"

namespace mailcarve {

void PlaceWriter::add(std::int64_t finding_id, const Finding& finding) {
    if (finding.inside.layers.empty() && !finding.unpacked_sha256) return;
    database_->run("INSERT INTO finding_places VALUES (?, ?, ?)",
                   {finding_id, insert(finding.inside, last_of_finding_), finding.unpacked_sha256});
}

void PlaceWriter::add(std::int64_t record_id, const IndexCitation& citation) {
    if (citation.inside.layers.empty()) return;
    database_->run("INSERT INTO index_record_places VALUES (?, ?, ?)",
                   {record_id, insert(citation.inside, last_of_other_), citation.transform});
}

void PlaceWriter::add_detached(std::int64_t detached_id, const Place& place) {
    if (place.layers.empty()) return;
    database_->run("INSERT INTO detached_places VALUES (?, ?)", {detached_id, insert(place, last_of_other_)});
}

std::optional<std::int64_t> PlaceWriter::insert(const Place& place, Chain& last) {
    std::optional<std::int64_t> parent;
    for (std::size_t depth = 0; depth < place.layers.size(); ++depth) {
        const Layer& layer = place.layers[depth];
        if (depth >= last.size() || last[depth].first != layer) {
            const std::int64_t id =
                database_->insert("INSERT INTO layers (parent_id, kind, name, plain, member) VALUES (?, ?, ?, ?, ?)",
                                  {parent, layer.kind, layer.name, layer.plain, layer.member});
            insert_runs(*database_, "INSERT INTO layer_runs VALUES (?, ?, ?, ?)", id, layer.runs);
            insert_properties(*database_, "INSERT INTO layer_parameters VALUES (?, ?, ?)", id, layer.parameters);
            last.resize(depth);
            last.emplace_back(layer, id);
        }
        parent = last[depth].second;
    }
    if (!parent) return std::nullopt;
    const std::int64_t id = database_->insert("INSERT INTO places (layer_id) VALUES (?)", {parent});
    insert_runs(*database_, "INSERT INTO place_runs VALUES (?, ?, ?, ?)", id, place.runs);
    return id;
}

Place select_place(const sql::Database& database, std::optional<std::int64_t> id) {
    if (!id) return {};
    Place place{.runs = select_runs(database,
                                    "SELECT offset, length FROM place_runs WHERE place_id = ? ORDER BY position", *id)};
    // A parent is always older, so not even an altered case can lead in a circle.
    for (auto next = database.integer("SELECT layer_id FROM places WHERE id = ?", {id}); next;) {
        const std::int64_t own = *next;
        next.reset();
        Layer& layer = place.layers.emplace_back();
        database
            .query("SELECT iif(parent_id < id, parent_id, NULL), kind, name, plain, member FROM layers WHERE id = ?",
                   {own})
            .next(next, layer.kind, layer.name, layer.plain, layer.member);
        layer.runs =
            select_runs(database, "SELECT offset, length FROM layer_runs WHERE layer_id = ? ORDER BY position", own);
        layer.parameters =
            select_properties(database, "SELECT name, value FROM layer_parameters WHERE layer_id = ?", own);
    }
    std::ranges::reverse(place.layers);
    return place;
}

}  // namespace mailcarve
