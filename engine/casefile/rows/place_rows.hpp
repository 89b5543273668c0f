#pragma once

#include "engine/base/finding.hpp"
#include "engine/casefile/database.hpp"

namespace mailcarve {

/// Writes a layer once for all the places that follow one another in it. It must not outlive a rollback.
class PlaceWriter {
public:
    explicit PlaceWriter(sql::Database& database) : database_(&database) {}

    // Each adds nothing for what lies plainly in the evidence.
    void add(std::int64_t finding_id, const Finding& finding);
    void add(std::int64_t record_id, const IndexCitation& citation);
    void add_detached(std::int64_t detached_id, const Place& place);

private:
    using Chain = std::vector<std::pair<Layer, std::int64_t>>;

    std::optional<std::int64_t> insert(const Place& place, Chain& last);

    sql::Database* database_;
    Chain last_of_finding_, last_of_other_;
};

/// Empty for none.
Place select_place(const sql::Database& database, std::optional<std::int64_t> id);

}  // namespace mailcarve
