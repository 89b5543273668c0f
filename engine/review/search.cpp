#include "engine/review/search.hpp"

#include <iterator>

#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/review/query.hpp"

// The index knows which words a finding has, but not where, which keeps it small and quick to write. A phrase is
// confirmed in the decoded message.
namespace mailcarve {
namespace {

/// For FTS5: the findings that have the phrase's words. They hold no quote, or any other ASCII punctuation.
std::string match_expression(const Query& phrase) {
    constexpr std::size_t most_words = 32;
    std::string expression;
    std::string_view rest = phrase.words;
    for (std::size_t count = 0; count < most_words && !rest.empty(); ++count) {
        const std::string_view word = rest.substr(0, rest.find(' '));
        rest.remove_prefix(word.size() + 1);
        expression.append(count == 0 ? "\"" : " AND \"").append(indexed_part(word));
        expression += phrase.prefix && rest.empty() ? "\"*" : "\"";
    }
    return expression;
}

bool index_settles(const Query& phrase) {
    constexpr std::size_t longest_character = 4;
    const std::size_t first_end = phrase.words.find(' ');
    return first_end + 1 == phrase.words.size() && first_end + longest_character <= indexed_word_size;
}

bool has_phrase(const sql::Database& database, std::int64_t id, const Query& phrase) {
    const std::string wanted = " " + phrase.words.substr(0, phrase.words.size() - (phrase.prefix ? 1 : 0));
    const auto holds = [&](std::string_view text) { return find_text(" " + words_of(text), wanted) != text.npos; };
    bool found = false;
    select_findings(database, id, id, Content::load, [&](const StoredFinding& stored) {
        const DecodedMail mail = decode_finding(stored.finding, {.searched_headers_only = true});
        found = std::ranges::any_of(searched_texts(mail), holds);
    });
    return found;
}

FindingIds without(const FindingIds& ids, const FindingIds& others) {
    FindingIds rest;
    std::ranges::set_difference(ids, others, std::back_inserter(rest));
    return rest;
}

FindingIds with_phrase(const sql::Database& database, const Query& phrase, const FindingIds& ids) {
    FindingIds found;
    sql::Rows rows =
        database.query("SELECT rowid FROM words WHERE words MATCH ? ORDER BY rowid", {match_expression(phrase)});
    for (std::int64_t id = 0; rows.next(id);) {
        if (std::ranges::binary_search(ids, id) && (index_settles(phrase) || has_phrase(database, id, phrase))) {
            found.push_back(id);
        }
    }
    return found;
}

FindingIds matching(const sql::Database& database, const Query& query, const FindingIds& ids) {
    if (ids.empty()) return {};
    FindingIds found = ids;
    if (query.kind == Query::Kind::phrase) {
        found = with_phrase(database, query, ids);
    } else if (query.kind == Query::Kind::all) {
        // What the index settles goes first, and leaves fewer messages to decode.
        for (const bool quick : {true, false}) {
            for (const Query& part : query.parts) {
                const bool is_quick = part.kind == Query::Kind::phrase && index_settles(part);
                if (is_quick == quick) found = matching(database, part, found);
            }
        }
    } else {
        FindingIds unmatched = ids;
        for (const Query& part : query.parts) unmatched = without(unmatched, matching(database, part, unmatched));
        found = without(ids, unmatched);
    }
    return query.negated ? without(ids, found) : found;
}

}  // namespace

FindingIds search_findings(const sql::Database& database, std::string_view query, const FindingIds& ids) {
    return matching(database, parse_query(query), ids);
}

}  // namespace mailcarve
