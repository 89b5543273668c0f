#include "engine/review/word_index.hpp"

#include <algorithm>
#include <iterator>
#include <map>

#include "engine/base/parallel.hpp"
#include "engine/casefile/attachment_text.hpp"
#include "engine/mail/text/word_pairs.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/review/matching.hpp"

namespace mailcarve {
namespace {

struct IndexTables {
    const char* select_matches;
    const char* select_pairs;
};

constexpr IndexTables index_of_findings = {"SELECT rowid FROM words WHERE words MATCH ? ORDER BY rowid",
                                           "SELECT finding_id, pairs FROM word_pairs WHERE finding_id >= ? ORDER BY 1"};
constexpr IndexTables index_of_attachments = {
    "SELECT rowid FROM attachment_words WHERE attachment_words MATCH ? ORDER BY rowid",
    "SELECT text_id, pairs FROM attachment_pairs WHERE text_id >= ? ORDER BY 1"};

/// Those of `ids` with a row that passes. `select` gives the rows from an id on, in order, with that id first.
/// Stepping through a table is several times as quick as seeking each row, unless few are wanted.
FindingIds ids_passing(const sql::Database& database, const char* select, const FindingIds& ids,
                       const std::function<bool(sql::Rows&)>& passes) {
    constexpr std::int64_t longest_walk = 12;
    FindingIds passed;
    for (auto wanted = ids.begin(); wanted != ids.end();) {
        sql::Rows rows = database.query(select, {*wanted});
        for (std::int64_t id = 0;;) {
            if (!rows.next(id)) return passed;
            while (wanted != ids.end() && *wanted < id) ++wanted;
            if (wanted == ids.end() || *wanted - id > longest_walk) break;
            if (*wanted == id && (passed.empty() || passed.back() != id) && passes(rows)) passed.push_back(id);
        }
    }
    return passed;
}

/// For FTS5: the texts that have the phrase's words. They hold no quote, or any other ASCII punctuation.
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

/// `within` may be null, for all.
FindingIds candidates(const sql::Database& database, const IndexTables& tables, const Query& query,
                      const FindingIds* within) {
    FindingIds found;
    if (within != nullptr && within->empty()) return found;
    for (const Query& part : query.parts) {
        const bool narrows = query.kind == Query::Kind::near && &part != &query.parts.front();
        found = narrows ? candidates(database, tables, part, &found)
                        : united_ids(found, candidates(database, tables, part, within));
    }
    if (query.kind != Query::Kind::phrase) return found;

    sql::Rows matches = database.query(tables.select_matches, {match_expression(query)});
    for (std::int64_t id = 0; matches.next(id);) found.push_back(id);
    if (within != nullptr) found = common_ids(found, *within);
    // A field's column is as quick to read as the pairs.
    if (query.field != SearchField::any || std::ranges::count(query.words, ' ') == 1) return found;
    Buffer pairs;
    return ids_passing(database, tables.select_pairs, found, [&](sql::Rows& row) {
        row.read(pairs);
        return may_have_phrase(pairs, query.words, query.prefix);
    });
}

const char* select_of(SearchField field) {
    switch (field) {
        case SearchField::from:
            return "SELECT id, sender FROM findings WHERE id >= ? ORDER BY 1";
        case SearchField::to:
            return "SELECT id, recipient FROM findings WHERE id >= ? ORDER BY 1";
        case SearchField::subject:
            return "SELECT id, subject FROM findings WHERE id >= ? ORDER BY 1";
        case SearchField::cc:
            return "SELECT finding_id, cc FROM finding_details WHERE finding_id >= ? ORDER BY 1";
        case SearchField::bcc:
            return "SELECT finding_id, bcc FROM finding_details WHERE finding_id >= ? ORDER BY 1";
        case SearchField::filename:
            return "SELECT finding_id, coalesce(stated_path, name) FROM attachments WHERE finding_id >= ? ORDER BY 1";
        case SearchField::any:
            break;
    }
    return "SELECT id, sender, recipient, subject FROM findings WHERE id >= ? ORDER BY 1";
}

/// Reads the texts a batch at a time, and folds them on all cores.
FindingIds texts_holding(const sql::Database& database, const Query& term, const FindingIds& text_ids) {
    FindingIds holding;
    for (std::size_t first = 0; first < text_ids.size();) {
        std::vector<std::string> texts;
        for (std::size_t size = 0; size < 8 * mebibyte && first + texts.size() < text_ids.size();)
            size += texts.emplace_back(select_text_by_id(database, text_ids[first + texts.size()])).size();
        std::vector<std::uint8_t> holds(texts.size());
        for_each_parallel(texts.size(), usable_cores(), 4, [&](std::size_t i, unsigned /*worker*/) {
            holds[i] = holds_term(spaced_words(texts[i]), term) ? 1 : 0;
        });
        for (const std::uint8_t held : holds) {
            if (held != 0) holding.push_back(text_ids[first]);
            ++first;
        }
    }
    return holding;
}

}  // namespace

FindingIds common_ids(const FindingIds& some, const FindingIds& others) {
    FindingIds common;
    std::ranges::set_intersection(some, others, std::back_inserter(common));
    return common;
}

FindingIds united_ids(const FindingIds& some, const FindingIds& others) {
    FindingIds united;
    std::ranges::set_union(some, others, std::back_inserter(united));
    return united;
}

FindingIds ids_without(const FindingIds& ids, const FindingIds& others) {
    FindingIds rest;
    std::ranges::set_difference(ids, others, std::back_inserter(rest));
    return rest;
}

bool index_settles(const Query& term) {
    constexpr std::size_t longest_character = 4;
    const std::size_t first_end = term.words.find(' ');
    return term.kind == Query::Kind::phrase && term.field == SearchField::any && first_end + 1 == term.words.size() &&
           first_end + longest_character <= indexed_word_size;
}

FindingIds candidate_findings(const sql::Database& database, const Query& term, const FindingIds& ids) {
    return candidates(database, index_of_findings, term, &ids);
}

FindingIds findings_by_columns(const sql::Database& database, const Query& term, const FindingIds& ids) {
    const int columns = term.field == SearchField::any ? 3 : 1;
    std::string text;
    return ids_passing(database, select_of(term.field), ids, [&](sql::Rows& row) {
        for (int column = 0; column < columns; ++column) {
            row.read(text);
            if (holds_term(spaced_words(text), term)) return true;
        }
        return false;
    });
}

AttachmentPlaces attachments_holding(const sql::Database& database, const Query& term, const FindingIds& ids) {
    if (term.field != SearchField::any || ids.empty()) return {};
    std::map<std::int64_t, AttachmentPlaces> places_of_text;
    FindingIds text_ids;
    for (const std::int64_t text_id : candidates(database, index_of_attachments, term, nullptr)) {
        sql::Rows rows = database.query(
            "SELECT a.finding_id, a.position FROM attachment_texts t JOIN attachments a ON a.sha256 = t.sha256 "
            "WHERE t.id = ?",
            {text_id});
        for (AttachmentPlaces::value_type place; rows.next(place.first, place.second);) {
            if (std::ranges::binary_search(ids, place.first)) places_of_text[text_id].push_back(place);
        }
        if (places_of_text.contains(text_id)) text_ids.push_back(text_id);
    }
    AttachmentPlaces places;
    for (const std::int64_t text_id : index_settles(term) ? text_ids : texts_holding(database, term, text_ids))
        std::ranges::copy(places_of_text[text_id], std::back_inserter(places));
    std::ranges::sort(places);
    return places;
}

}  // namespace mailcarve
