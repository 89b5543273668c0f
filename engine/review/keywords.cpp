#include "engine/review/keywords.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "engine/base/text.hpp"
#include "engine/review/search.hpp"

namespace mailcarve {
namespace {

/// Lists that were pasted together or saved under DOS have more at their edges than spaces.
std::string_view term_in(std::string_view line) {
    constexpr std::string_view blanks[] = {" ", "\t", "\f", "\x1A", "\u00A0", "\u200B", "\u3000", byte_order_mark};
    for (std::size_t size = 0; size != line.size();) {
        size = line.size();
        for (const std::string_view blank : blanks) {
            if (line.starts_with(blank)) line.remove_prefix(blank.size());
            if (line.ends_with(blank)) line.remove_suffix(blank.size());
        }
    }
    return line;
}

}  // namespace

KeywordList read_keywords(std::string_view text) {
    KeywordList list;
    for (std::size_t at = 0, number = 1; at < text.size(); at = line_at(text, at).next, ++number) {
        const std::string_view term = term_in(line_at(text, at).text);
        if (term.empty()) continue;
        const auto note = [&](std::string_view said) {
            list.notes.push_back(fmt::format("line {}: {}", number, said));
        };
        ParsedQuery parsed = parse_query(term);
        if (!parsed.faults.empty()) {
            note(fmt::format("[{}] is no valid query, and was not run: {}.", term, parsed.faults.front()));
            list.all_valid = false;
            continue;
        }
        if (const std::optional<std::string> reading = how_it_is_read(parsed)) note(*reading);
        const auto same = std::ranges::find(list.keywords, parsed.query, &Keyword::query);
        if (same != list.keywords.end()) note(fmt::format("[{}] is the same query as line {}.", term, same->line));
        list.keywords.push_back({number, std::string(term), std::move(parsed.query)});
    }
    return list;
}

std::uint64_t count_keywords(const sql::Database& database, const FindingIds& ids, std::vector<Keyword>& keywords) {
    std::vector<Query> queries;
    std::vector<std::size_t> query_of;
    for (const Keyword& keyword : keywords) {
        query_of.push_back(std::ranges::find(queries, keyword.query) - queries.begin());
        if (query_of.back() == queries.size()) queries.push_back(keyword.query);
    }
    const std::vector<FindingIds> found = search_findings(database, queries, ids);
    std::unordered_map<std::int64_t, std::size_t> terms_met;
    for (const FindingIds& hits : found) {
        for (const std::int64_t id : hits) ++terms_met[id];
    }
    for (std::size_t i = 0; i < keywords.size(); ++i) {
        const FindingIds& hits = found[query_of[i]];
        keywords[i].findings = hits.size();
        keywords[i].unique = std::ranges::count_if(hits, [&](std::int64_t id) { return terms_met[id] == 1; });
    }
    return terms_met.size();
}

}  // namespace mailcarve
