#include "engine/review/query.hpp"

#include <optional>

#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/words.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

struct Token {
    enum class Kind : std::uint8_t { phrase, open, close, word_and, word_or, word_not };

    Kind kind = Kind::phrase;
    Query phrase;
};

/// Word processors curl quotes, and Chinese and Japanese keyboards type a wide space.
std::string with_plain_punctuation(std::string text) {
    for (const auto& [typed, plain] : {std::pair("“", " \" "), {"”", "\"  "}, {"„", " \" "}, {"\u3000", "   "}}) {
        for (std::size_t at = text.find(typed); at != none; at = text.find(typed, at)) text.replace(at, 3, plain);
    }
    return text;
}

std::vector<Token> split_query(std::string_view text) {
    std::vector<Token> tokens;
    const auto add = [&](Token::Kind kind, std::string_view phrase, bool prefix) {
        std::string words = words_of(phrase);
        if (!words.empty()) tokens.push_back({kind, {.words = std::move(words), .prefix = prefix}});
    };
    while (!(text = trimmed(text)).empty()) {
        std::size_t length = 1;
        if (text[0] == '(' || text[0] == ')') {
            tokens.push_back({text[0] == '(' ? Token::Kind::open : Token::Kind::close});
        } else if (text[0] != '"') {
            const std::string_view word = text.substr(0, text.find_first_of(" \t\r\n\"()"));
            const Token::Kind kind = word == "AND"   ? Token::Kind::word_and
                                     : word == "OR"  ? Token::Kind::word_or
                                     : word == "NOT" ? Token::Kind::word_not
                                                     : Token::Kind::phrase;
            add(kind, word, word.ends_with('*'));
            length = word.size();
        } else if (const std::size_t close = text.find('"', 1); close != none) {
            length = close + 1;
            add(Token::Kind::phrase, text.substr(0, close), text[close - 1] == '*' || text.substr(length, 1) == "*");
        }
        text.remove_prefix(length);
    }
    return tokens;
}

/// NOT binds tightest, then AND, which is implied, then OR. Whatever lacks its other half is passed over.
class Parser {
public:
    explicit Parser(std::vector<Token> tokens) : tokens_(std::move(tokens)) {}

    Query alternatives(std::size_t depth) {
        constexpr std::size_t deepest = 50;
        Query any{.kind = Query::Kind::any};
        bool starts_alternative = true;
        bool negated = false;
        const auto add = [&](Query part) {
            if (starts_alternative) any.parts.push_back({.kind = Query::Kind::all});
            part.negated = negated;
            any.parts.back().parts.push_back(std::move(part));
            starts_alternative = negated = false;
        };
        while (next_ < tokens_.size()) {
            const Token& token = tokens_[next_++];
            if (token.kind == Token::Kind::close && depth > 0) break;
            if (token.kind == Token::Kind::phrase) add(token.phrase);
            if (token.kind == Token::Kind::word_not) negated = !negated;
            if (token.kind == Token::Kind::word_or) starts_alternative = true;
            if (token.kind != Token::Kind::open || depth == deepest) continue;
            if (Query inner = alternatives(depth + 1); !inner.parts.empty()) add(std::move(inner));
        }
        return any;
    }

private:
    std::vector<Token> tokens_;
    std::size_t next_ = 0;
};

}  // namespace

Query parse_query(std::string_view text) {
    std::vector<Token> tokens = split_query(with_plain_punctuation(to_utf8(text)));
    // With nothing to join, AND, OR and NOT are the words wanted.
    if (std::ranges::count(tokens, Token::Kind::phrase, &Token::kind) == 0) {
        for (Token& token : tokens) {
            if (!token.phrase.words.empty()) token.kind = Token::Kind::phrase;
        }
    }
    return Parser(std::move(tokens)).alternatives(0);
}

}  // namespace mailcarve
