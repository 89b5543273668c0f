#pragma once

#include <map>
#include <span>

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"
#include "engine/review/query.hpp"

namespace mailcarve {

/// Those of the rising `ids` that match a user's query.
FindingIds search_findings(const sql::Database& database, std::string_view query, const FindingIds& ids);
/// Likewise for each of many queries. No message is decoded twice.
std::vector<FindingIds> search_findings(const sql::Database& database, std::span<const Query> queries,
                                        const FindingIds& ids);

/// For those of `ids` that have any, the positions of the attachments whose text holds a term that the query wants.
using MatchedAttachments = std::map<std::int64_t, std::vector<std::size_t>>;
MatchedAttachments matched_attachments(const sql::Database& database, std::string_view query, const FindingIds& ids);

/// Sentences on what a search of this case cannot see, or finds only slowly.
std::vector<std::string> limits_of_search(const sql::Database& database);
/// How the query was read, if that could surprise, and then those limits that bear on it.
std::vector<std::string> search_notes(const sql::Database& database, std::string_view query);

}  // namespace mailcarve
