#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"
#include "engine/review/query.hpp"

// A list of search terms, one a line, and how many findings each meets.
namespace mailcarve {

struct Keyword {
    std::size_t line = 0;  ///< from 1
    std::string term;
    Query query;
    std::uint64_t findings = 0;
    std::uint64_t unique = 0;  ///< those that no other term of the list meets
};

struct KeywordList {
    std::vector<Keyword> keywords;   ///< without the terms that are no valid query
    std::vector<std::string> notes;  ///< each starts with its line
    bool all_valid = true;
};

/// `text` is UTF-8.
KeywordList read_keywords(std::string_view text);

/// Fills in the counts, and gives how many of the rising `ids` meet any term. A term that is repeated takes nothing
/// from its own `unique`.
std::uint64_t count_keywords(const sql::Database& database, const FindingIds& ids, std::vector<Keyword>& keywords);

}  // namespace mailcarve
