#include "engine/review/query.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "engine/mail/text/words.hpp"
#include "engine/review/query_tokens.hpp"

namespace mailcarve {
namespace {

void limit_to(Query& query, SearchField field) {
    if (query.field == SearchField::any) query.field = field;
    for (Query& part : query.parts) limit_to(part, field);
}

/// The one field in which it has places, so that something can be near it. None if it has AND, NOT or several fields.
std::optional<SearchField> field_of_places(const Query& query) {
    if (query.is_term()) return query.field;
    if (query.kind == Query::Kind::all && query.parts.size() > 1) return std::nullopt;
    const std::optional<SearchField> field = field_of_places(query.parts.front());
    const auto agrees = [&](const Query& part) {
        return !part.negated && (&part == &query.parts.front() || field_of_places(part) == field);
    };
    return std::ranges::all_of(query.parts, agrees) ? field : std::nullopt;
}

/// The query between one pair of brackets, as it grows. An operator whose operand never comes is passed over.
class Alternatives {
public:
    explicit Alternatives(ParsedQuery& parsed) : parsed_(parsed) {}

    void add_operator(const QueryToken& token) {
        if (token.kind == QueryToken::Kind::word_not) {
            pending_.negated = !pending_.negated;
        } else if (token.kind == QueryToken::Kind::field) {
            pending_.field = token.field;
        } else {
            pass_over_pending();
            pending_.starts_alternative = token.kind == QueryToken::Kind::word_or;
            if (token.kind == QueryToken::Kind::near) pending_.reach = token.reach;
        }
        pending_.typed.push_back(token.typed);
        if (any_.parts.empty() && token.kind != QueryToken::Kind::word_not && token.kind != QueryToken::Kind::field)
            pass_over_pending();
    }

    void add_operand(Query part) {
        const Pending before = std::exchange(pending_, {});
        limit_to(part, before.field);
        part.negated = before.negated;
        if (before.starts_alternative || any_.parts.empty()) any_.parts.push_back({.kind = Query::Kind::all});
        std::vector<Query>& all = any_.parts.back().parts;
        if (before.reach) {
            const std::optional<SearchField> field = field_of_places(part);
            part.reach = *before.reach;
            if (field && !part.negated && field == field_of_places(all.back()))
                return put_near(all.back(), std::move(part), *field);
            parsed_.faults.push_back(
                fmt::format("'{}' joins only words, phrases and their alternatives in one field", before.typed[0]));
        }
        all.push_back(std::move(part));
    }

    Query finish() {
        pass_over_pending();
        return std::move(any_);
    }

private:
    struct Pending {
        std::vector<std::string> typed;
        bool starts_alternative = false;
        bool negated = false;
        SearchField field = SearchField::any;
        std::optional<Reach> reach;
    };

    static void put_near(Query& left, Query right, SearchField field) {
        if (left.kind != Query::Kind::near) {
            Query near{.kind = Query::Kind::near, .negated = std::exchange(left.negated, false), .field = field};
            near.parts.push_back(std::move(left));
            left = std::move(near);
        }
        left.parts.push_back(std::move(right));
    }

    void pass_over_pending() {
        for (const std::string& typed : std::exchange(pending_, {}).typed)
            parsed_.faults.push_back(fmt::format("'{}' lacks an operand", typed));
    }

    ParsedQuery& parsed_;
    Query any_{.kind = Query::Kind::any};
    Pending pending_;
};

class QueryParser {
public:
    QueryParser(std::string_view text, ParsedQuery& parsed) : parsed_(parsed), tokens_(split_query(text, parsed)) {}

    Query read(std::size_t depth) {
        constexpr std::size_t deepest = 50;
        Alternatives alternatives(parsed_);
        while (next_ < tokens_.size()) {
            const QueryToken& token = tokens_[next_++];
            if (token.kind == QueryToken::Kind::phrase) {
                alternatives.add_operand({.words = words_of(token.typed), .prefix = token.prefix});
            } else if (token.kind == QueryToken::Kind::close) {
                if (depth > 0) return alternatives.finish();
                parsed_.faults.emplace_back("a bracket is not opened");
            } else if (token.kind != QueryToken::Kind::open) {
                alternatives.add_operator(token);
            } else if (depth == deepest) {
                parsed_.faults.push_back(fmt::format("brackets go more than {} deep", deepest));
            } else if (Query inner = read(depth + 1); !inner.parts.empty()) {
                alternatives.add_operand(std::move(inner));
            }
        }
        if (depth > 0) parsed_.faults.emplace_back("a bracket is not closed");
        return alternatives.finish();
    }

private:
    ParsedQuery& parsed_;
    std::vector<QueryToken> tokens_;
    std::size_t next_ = 0;
};

std::string spelled_phrase(const Query& phrase) {
    const std::string words = phrase.words.substr(0, phrase.words.size() - 1);
    const bool is_bare = words.find(' ') == std::string::npos && !is_operator_word(words);
    return fmt::format("{0}{1}{2}{3}{2}{4}", phrase.field == SearchField::any ? "" : name_of(phrase.field),
                       phrase.field == SearchField::any ? "" : ":", is_bare ? "" : "\"", words,
                       phrase.prefix ? "*" : "");
}

/// With brackets around whatever has several parts and is itself one.
std::string spelled(const Query& query, bool is_part) {
    is_part = is_part || query.negated;
    std::string text = query.kind == Query::Kind::phrase ? spelled_phrase(query) : "";
    for (const Query& part : query.parts) {
        if (!text.empty()) {
            text += query.kind == Query::Kind::near
                        ? fmt::format(" {}/{} ", part.reach.only_after ? "pre" : "w", part.reach.words)
                    : query.kind == Query::Kind::all ? " AND "
                                                     : " OR ";
        }
        text += spelled(part, is_part || query.parts.size() > 1);
    }
    if (is_part && query.parts.size() > 1) text = "(" + text + ")";
    return query.negated ? "NOT " + text : text;
}

}  // namespace

ParsedQuery parse_query(std::string_view text) {
    ParsedQuery parsed;
    parsed.query = QueryParser(text, parsed).read(0);
    if (parsed.query.parts.empty()) parsed.faults.emplace_back("it has no word");
    return parsed;
}

std::optional<std::string> how_it_is_read(const ParsedQuery& parsed) {
    constexpr std::size_t most_reasons = 5;
    if (parsed.query.parts.empty()) return "The query has no word, so it finds nothing.";
    std::set<std::string_view> given;
    std::string reasons;
    for (const std::vector<std::string>* list : {&parsed.faults, &parsed.remarks}) {
        for (const std::string& reason : *list) {
            if (given.size() < most_reasons && given.insert(reason).second)
                reasons += (reasons.empty() ? "" : "; ") + reason;
        }
    }
    if (reasons.empty()) return std::nullopt;
    return fmt::format("The query was read as [{}]: {}.", spelled(parsed.query, false), reasons);
}

std::optional<std::string> how_it_is_read(std::string_view query) { return how_it_is_read(parse_query(query)); }

}  // namespace mailcarve
