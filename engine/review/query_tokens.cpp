#include "engine/review/query_tokens.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/words.hpp"

namespace mailcarve {
namespace {

using TokenKind = QueryToken::Kind;

constexpr std::size_t none = std::string_view::npos;
constexpr std::string_view word_ends = " \t\r\n\"()";
constexpr std::uint32_t default_reach = 10;

/// Word processors curl quotes and lengthen dashes, and Chinese and Japanese keyboards type wide forms.
std::string with_plain_punctuation(std::string_view text) {
    constexpr std::pair<std::string_view, char> spellings[] = {
        {"“", '"'}, {"”", '"'}, {"„", '"'}, {"‟", '"'},      {"«", '"'},      {"»", '"'},     {"＂", '"'},
        {"–", '-'}, {"−", '-'}, {"‑", '-'}, {"\u00A0", ' '}, {"\u202F", ' '}, {"\u3000", ' '}};
    std::string plain;
    while (!text.empty()) {
        const auto* known =
            std::ranges::find_if(spellings, [&](const auto& one) { return text.starts_with(one.first); });
        const bool is_known = known != std::end(spellings);
        plain += is_known ? known->second : text.front();
        text.remove_prefix(is_known ? known->first.size() : 1);
    }
    return plain;
}

/// Where the quote is that closes the one at the start, and how long each of the two is.
std::pair<std::size_t, std::size_t> closing_quote(std::string_view text) {
    constexpr std::string_view opening = "‘", closing = "’";
    if (text.starts_with('"')) return {text.find('"', 1), 1};
    std::size_t at = text.starts_with(opening) ? text.find(closing) : none;
    // Inside a word it is an apostrophe.
    const auto ends_word = [&](std::size_t end) {
        return end == text.size() || text[end] == '*' || word_ends.find(text[end]) != none;
    };
    while (at != none && !ends_word(at + closing.size())) at = text.find(closing, at + 1);
    return {at, closing.size()};
}

std::optional<QueryToken> operator_in(std::string_view typed) {
    const std::string word = lowered(typed);
    QueryToken token{.kind = TokenKind::near, .typed = std::string(typed), .reach = {default_reach}};
    if (word == "and") token.kind = TokenKind::word_and;
    if (word == "or") token.kind = TokenKind::word_or;
    if (word == "not") token.kind = TokenKind::word_not;
    if (token.kind != TokenKind::near || word == "near") return token;
    if (!word.starts_with("w/") && !word.starts_with("near/") && !word.starts_with("pre/")) return std::nullopt;
    token.reach.only_after = word.starts_with("pre/");
    const char* const end = word.data() + word.size();
    const auto [stop, error] = std::from_chars(word.data() + word.find('/') + 1, end, token.reach.words);
    return error == std::errc() && stop == end && token.reach.words > 0 ? std::optional(token) : std::nullopt;
}

/// Letters and a colon, with which the word starts.
std::string_view label_of(std::string_view word) {
    const auto length = static_cast<std::size_t>(
        std::ranges::find_if_not(word, [](char c) { return is_letter(c) || c == '-'; }) - word.begin());
    return length > 0 && word.substr(length).starts_with(':') ? word.substr(0, length + 1) : "";
}

std::optional<SearchField> field_of(std::string_view label) {
    for (std::size_t i = 1; i < search_field_names.size(); ++i) {
        if (equal_ignoring_case(label, std::string(search_field_names[i]) + ':')) return static_cast<SearchField>(i);
    }
    return std::nullopt;
}

/// Signs that mean something to other programs, or to a reader.
bool has_lost_sign(std::string_view typed) {
    typed = typed.substr(0, typed.find_last_not_of('*') + 1);
    return typed.find_first_of("*?!~+$%#&|^=") != none || typed.find("€") != none || typed.find("£") != none;
}

/// Spellings in which lawyers and other programs write an operator.
bool is_foreign_operator(const std::string& word) {
    const std::string_view name = std::string_view(word).substr(0, word.find_last_not_of("0123456789") + 1);
    return word == "and/or" || word == "within" || (name.size() < word.size() && (name == "w" || name == "near"));
}

class Splitter {
public:
    explicit Splitter(ParsedQuery& parsed) : parsed_(parsed) {}

    std::vector<QueryToken> split(std::string_view text) {
        while (!(text = trimmed(text)).empty()) {
            const std::size_t length = take(text);
            // A word that is joined to a field or a dash is no operator.
            is_joined_ = !tokens_.empty() && length < text.size() && !is_space(text[length]) &&
                         (tokens_.back().kind == TokenKind::field || tokens_.back().typed == "-");
            text.remove_prefix(length);
        }
        settle_operators();
        return std::move(tokens_);
    }

private:
    /// Gives the length of what it took from the start.
    std::size_t take(std::string_view text) {
        if (text[0] == '(' || text[0] == ')') {
            tokens_.push_back({text[0] == '(' ? TokenKind::open : TokenKind::close, std::string(1, text[0])});
            return 1;
        }
        if (const auto [close, width] = closing_quote(text); close != none) {
            const bool starred = text.substr(close + width).starts_with('*');
            add_phrase(text.substr(width, close - width), starred);
            return close + width + (starred ? 1 : 0);
        }
        if (text[0] == '"') {
            parsed_.faults.emplace_back("a quote is not closed");
            return 1;
        }
        if (text[0] == '-' && text.size() > 1 && !is_space(text[1]) && text[1] != '-' && text[1] != ')') {
            if (is_digit(text[1])) parsed_.remarks.emplace_back("a dash before a word means NOT");
            tokens_.push_back({TokenKind::word_not, "-"});
            return 1;
        }
        const std::string_view word = text.substr(0, text.find_first_of(word_ends));
        const std::string_view label = label_of(word);
        if (const std::optional<SearchField> field = field_of(label)) {
            tokens_.push_back({.kind = TokenKind::field, .typed = std::string(label), .field = *field});
            return label.size();
        }
        if (const std::optional<QueryToken> known = is_joined_ ? std::nullopt : operator_in(word)) {
            tokens_.push_back(*known);
        } else {
            remark_on(word, label);
            add_phrase(word, false);
        }
        return word.size();
    }

    void remark_on(std::string_view word, std::string_view label) {
        const std::string head = lowered(word.substr(0, word.find('/')));
        if (!label.empty() && word.find_first_of("/\\") != label.size())
            parsed_.remarks.push_back(fmt::format("'{}' is not a field", label));
        if (is_foreign_operator(lowered(word)) ||
            (head.size() < word.size() && (head.empty() || head == "w" || head == "near" || head == "pre")))
            parsed_.remarks.push_back(fmt::format("'{}' is not an operator", word));
        if (word.starts_with('\'') || word.starts_with("‘"))
            parsed_.remarks.emplace_back("double quotes make a phrase");
        if (word.ends_with(',') || word.find(';') != none)
            parsed_.remarks.emplace_back("only OR separates alternatives");
    }

    void add_phrase(std::string_view typed, bool starred) {
        if (words_of(typed).empty()) return parsed_.remarks.push_back(fmt::format("'{}' holds no word", typed));
        if (has_lost_sign(typed)) {
            parsed_.remarks.push_back(
                fmt::format("the signs in '{}' only separate words, as the one wildcard is a last *", typed));
        }
        tokens_.push_back({.typed = std::string(typed), .prefix = starred || typed.ends_with('*')});
    }

    bool has_operands(std::size_t at) const {
        const auto is_among = [&](std::size_t i, std::initializer_list<TokenKind> kinds) {
            return i < tokens_.size() && std::ranges::count(kinds, tokens_[i].kind) > 0;
        };
        return is_among(at + 1, {TokenKind::phrase, TokenKind::open, TokenKind::field, TokenKind::word_not}) &&
               (tokens_[at].kind == TokenKind::word_not ||
                (at > 0 && is_among(at - 1, {TokenKind::phrase, TokenKind::close})));
    }

    void settle_operators() {
        // With nothing to join, they are the words wanted.
        const bool has_no_word = std::ranges::count(tokens_, TokenKind::phrase, &QueryToken::kind) == 0;
        for (std::size_t at = 0; at < tokens_.size(); ++at) {
            QueryToken& token = tokens_[at];
            if (token.kind == TokenKind::phrase || !is_letter(token.typed.front())) continue;
            const bool is_word = std::ranges::all_of(token.typed, is_letter);
            const bool is_doubtful = is_word && std::ranges::any_of(token.typed, [](char c) { return c >= 'a'; });
            if (has_no_word || (is_doubtful && !has_operands(at))) {
                token.kind = TokenKind::phrase;
                if (!is_word) parsed_.faults.push_back(fmt::format("'{}' has nothing to apply to", token.typed));
            } else if (is_doubtful) {
                parsed_.remarks.push_back(fmt::format("'{}' is an operator, and only in quotes a word", token.typed));
            } else if (token.typed == "NEAR") {
                parsed_.remarks.push_back(fmt::format("NEAR means within {} words", default_reach));
            }
        }
    }

    ParsedQuery& parsed_;
    std::vector<QueryToken> tokens_;
    bool is_joined_ = false;
};

}  // namespace

std::vector<QueryToken> split_query(std::string_view text, ParsedQuery& parsed) {
    return Splitter(parsed).split(with_plain_punctuation(to_utf8(text)));
}

bool is_operator_word(std::string_view word) { return operator_in(word).has_value(); }

}  // namespace mailcarve
