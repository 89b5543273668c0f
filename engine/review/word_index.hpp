#pragma once

#include <functional>

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"
#include "engine/review/query.hpp"

// What the index can tell of a term. It knows which words a text has, and roughly which follow each other, but not
// where, which keeps it small and quick to write. All lists of ids are rising.
namespace mailcarve {

FindingIds common_ids(const FindingIds& some, const FindingIds& others);
FindingIds united_ids(const FindingIds& some, const FindingIds& others);
FindingIds ids_without(const FindingIds& ids, const FindingIds& others);

/// Whether the candidates for this term are just those that hold it.
bool index_settles(const Query& term);

/// Those of `ids` that may hold the term.
FindingIds candidate_findings(const sql::Database& database, const Query& term, const FindingIds& ids);

/// Those of `ids` that hold the term in a field that the case keeps in a column. That is every field that it can name.
FindingIds findings_by_columns(const sql::Database& database, const Query& term, const FindingIds& ids);

/// The finding and position of each attachment of `ids` whose text holds the term, in order.
using AttachmentPlaces = std::vector<std::pair<std::int64_t, std::size_t>>;
AttachmentPlaces attachments_holding(const sql::Database& database, const Query& term, const FindingIds& ids);

}  // namespace mailcarve
