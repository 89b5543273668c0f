#include "engine/review/matching.hpp"

#include <algorithm>
#include <iterator>

#include "engine/base/text.hpp"
#include "engine/mail/text/words.hpp"

namespace mailcarve {
namespace {

/// The numbers of its first and last words.
struct WordSpan {
    std::int64_t first = 0, last = 0;
};
using WordSpans = std::vector<WordSpan>;

std::string pattern_of(const Query& phrase) {
    return " " + phrase.words.substr(0, phrase.words.size() - (phrase.prefix ? 1 : 0));
}

WordSpans spans_of_phrase(std::string_view words, const Query& phrase) {
    const std::string pattern = pattern_of(phrase);
    const std::int64_t length = std::ranges::count(phrase.words, ' ');
    WordSpans spans;
    std::int64_t number = 0;
    for (std::size_t counted = 0, at = find_text(words, pattern); at != std::string_view::npos;
         counted = at, at = find_text(words, pattern, at + 1)) {
        number += std::ranges::count(words.substr(counted, at - counted), ' ');
        spans.push_back({number, number + length - 1});
    }
    return spans;
}

/// Adds those of `spans` that have one of `others` up to that many words before them, or after.
void keep_near(const WordSpans& spans, const WordSpans& others, std::int64_t before, std::int64_t after,
               WordSpans& kept) {
    std::vector<std::int64_t> firsts, lasts;
    for (const WordSpan& other : others) {
        firsts.push_back(other.first);
        lasts.push_back(other.last);
    }
    std::ranges::sort(firsts);
    std::ranges::sort(lasts);
    const auto has_between = [](const std::vector<std::int64_t>& numbers, std::int64_t least, std::int64_t most) {
        const auto found = std::ranges::lower_bound(numbers, least);
        return found != numbers.end() && *found <= most;
    };
    std::ranges::copy_if(spans, std::back_inserter(kept), [&](const WordSpan& span) {
        return has_between(lasts, span.first - before, span.first - 1) ||
               has_between(firsts, span.last + 1, span.last + after);
    });
}

WordSpans spans_of(std::string_view words, const Query& query) {
    if (query.kind == Query::Kind::phrase) return spans_of_phrase(words, query);
    WordSpans spans;
    for (const Query& part : query.parts) {
        const WordSpans next = spans_of(words, part);
        if (query.kind != Query::Kind::near || &part == &query.parts.front()) {
            spans.insert(spans.end(), next.begin(), next.end());
            continue;
        }
        const std::int64_t forwards = part.reach.words, backwards = part.reach.only_after ? 0 : forwards;
        WordSpans kept;
        keep_near(spans, next, backwards, forwards, kept);
        keep_near(next, spans, forwards, backwards, kept);
        spans = std::move(kept);
    }
    return spans;
}

}  // namespace

std::string spaced_words(std::string_view text) { return " " + words_of(text); }

bool holds_term(std::string_view words, const Query& term) {
    if (term.kind == Query::Kind::phrase) return find_text(words, pattern_of(term)) != std::string_view::npos;
    return !spans_of(words, term).empty();
}

bool holds_term(const std::vector<SearchedText>& texts, const Query& term) {
    return std::ranges::any_of(texts, [&](const SearchedText& text) {
        return (term.field == SearchField::any || term.field == text.field) && holds_term(text.words, term);
    });
}

bool meets_query(const Query& query, const std::function<bool(const Query& term)>& holds) {
    const auto meets = [&](const Query& part) { return meets_query(part, holds); };
    const bool is_met = query.is_term()                  ? holds(query)
                        : query.kind == Query::Kind::all ? std::ranges::all_of(query.parts, meets)
                                                         : std::ranges::any_of(query.parts, meets);
    return is_met != query.negated;
}

}  // namespace mailcarve
