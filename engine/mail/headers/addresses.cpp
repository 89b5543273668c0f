#include "engine/mail/headers/addresses.hpp"

#include <array>
#include <span>

#include "engine/base/text.hpp"
#include "engine/mail/headers/encoded_words.hpp"
#include "engine/mail/headers/header_charsets.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

enum class Kind : std::uint8_t { word, space, quoted, comment, mark };

struct Token {
    Kind kind = Kind::word;
    std::string_view text;  ///< as stored
    bool has_at = false;    ///< a word with an "@" that is in no encoded word
    bool in_angles = false;

    bool is(char c) const { return kind == Kind::mark && text.front() == c; }
    bool is_phrase() const { return kind == Kind::word || kind == Kind::quoted; }
    std::string_view inside() const { return text.substr(1, text.size() - 2); }
};

/// Unfolded, and UTF-8 outside its encoded words. In Shift JIS or Big5 half a character can look like punctuation.
std::string prepared(std::string_view value, const TextCharsets& charsets) {
    std::string unfolded(trimmed(value));
    std::erase_if(unfolded, is_line_break);
    const std::string_view text = unfolded;
    const std::string_view hint = charset_for_header(value, charsets);
    const auto converted = [&](std::string_view raw) { return body_to_utf8(raw, hint, charsets.fallback); };
    std::string out;
    std::size_t done = 0;
    while (const auto word = next_encoded_word(text, done)) {
        out.append(converted(text.substr(done, word->begin - done))).append(text, word->begin, word->end - word->begin);
        done = word->end;
    }
    return out + converted(text.substr(done));
}

class Tokenizer {
public:
    explicit Tokenizer(std::string_view text) : text_(text), encoded_(next_encoded_word(text)) {}

    std::vector<Token> tokens() {
        std::vector<Token> found;
        bool in_angles = false;
        for (; at_ < text_.size(); at_ += found.back().text.size()) {
            Token token = next();
            if (token.is('<') || token.is('>')) in_angles = token.is('<');
            token.in_angles = in_angles && !token.is('<');
            found.push_back(token);
        }
        return found;
    }

private:
    Token next() {
        const std::string_view rest = text_.substr(at_);
        if (is_blank(rest.front())) return {Kind::space, rest.substr(0, rest.find_first_not_of(" \t"))};
        if (std::string_view("<>,;:").find(rest.front()) != none) return {Kind::mark, rest.substr(0, 1)};
        // A quote or a bracket that is never closed is a plain character, and so is each one after it.
        if (rest.front() == '(' && comments_end_) {
            if (const std::size_t length = comment_length(rest)) return {Kind::comment, rest.substr(0, length)};
            comments_end_ = false;
        }
        if (rest.front() == '"' && quotes_end_) {
            std::size_t end = 1;
            while (end < rest.size() && rest[end] != '"') end += rest[end] == '\\' ? 2 : 1;
            if (end < rest.size()) return {Kind::quoted, rest.substr(0, end + 1)};
            quotes_end_ = false;
        }
        return word();
    }

    Token word() {
        constexpr std::size_t longest_literal = 64;
        Token token;
        std::size_t end = at_;
        while (end < text_.size()) {
            const std::string_view rest = text_.substr(end);
            std::size_t length = encoded_length(end);
            // "[IPv6:2001:db8::1]", and DECnet's "host::user"
            if (rest.starts_with("@[")) length = rest.substr(0, longest_literal).find(']') + 1;
            if (rest.starts_with("::")) length = 2;
            if (length == 0 && end > at_ && std::string_view("<>,;:(\" \t").find(rest.front()) != none) break;
            token.has_at |= rest.front() == '@';
            end += std::max<std::size_t>(length, 1);
        }
        token.text = text_.substr(at_, end - at_);
        return token;
    }

    /// Senders leave commas and spaces in an encoded word, but one that reaches over an address is none.
    std::size_t encoded_length(std::size_t at) {
        while (encoded_ && encoded_->begin < at) encoded_ = next_encoded_word(text_, encoded_->end);
        if (!encoded_ || encoded_->begin != at) return 0;
        const bool overreaches = encoded_->text.find(' ') != none && encoded_->text.find('<') != none;
        return overreaches ? 0 : encoded_->end - at;
    }

    std::string_view text_;
    std::optional<EncodedWord> encoded_;
    std::size_t at_ = 0;
    bool comments_end_ = true, quotes_end_ = true;
};

std::string unescaped(std::string_view text) {
    std::string out;
    for (std::size_t at = 0; at < text.size(); ++at)
        out += text[at] == '\\' && at + 1 < text.size() ? text[++at] : text[at];
    return out;
}

/// A line end or a NUL in a name would hide the address after it from many a reader.
std::string decoded_name(std::string_view text, const TextCharsets& charsets) {
    std::string name = decode_header(text, {}, charsets.fallback);
    std::ranges::replace_if(
        name, [](char c) { return static_cast<std::uint8_t>(c) < ' '; }, ' ');
    return name;
}

std::string enclosed(std::string_view text, char opening, char closing) {
    std::string out(1, opening);
    for (const char c : text) {
        if (c == opening || c == closing || c == '\\') out += '\\';
        out += c;
    }
    return out + closing;
}

bool needs_quotes(std::string_view name) {
    static constexpr auto lookalikes = std::to_array<std::string_view>({"\uFF20", "\uFE6B", "\uFF1C", "\uFE64"});
    return name.find_first_of("<>@,;:()\"\\") != none ||
           std::ranges::any_of(lookalikes, [name](std::string_view sign) { return name.find(sign) != none; });
}

/// The list as it is stored, but for its names and comments.
std::string list_as_text(std::span<const Token> tokens, const TextCharsets& charsets) {
    const auto is_name = [](const Token& token) {
        return token.kind == Kind::word && !token.has_at && !token.in_angles;
    };
    std::string out;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        const Token& token = tokens[i];
        std::string_view text = token.text;
        for (; is_name(token) && i + 2 < tokens.size() && tokens[i + 1].kind == Kind::space && is_name(tokens[i + 2]);
             i += 2)
            text = std::string_view(text.begin(), tokens[i + 2].text.end());
        const bool is_local_part = i + 1 < tokens.size() && tokens[i + 1].text.starts_with('@');
        if (token.has_at || token.in_angles || is_local_part || !next_encoded_word(text)) {
            out += to_utf8(text, {}, charsets.fallback);
        } else if (token.kind == Kind::word) {
            const std::string name = decoded_name(text, charsets);
            out += needs_quotes(name) ? enclosed(name, '"', '"') : name;
        } else {
            out += enclosed(decoded_name(unescaped(token.inside()), charsets), text.front(), text.back());
        }
    }
    return out;
}

/// Gathers the entries of a list.
class ListParser {
public:
    explicit ListParser(const TextCharsets& charsets) : charsets_(charsets) {}

    std::vector<Address> parse(std::span<const Token> tokens) && {
        for (const Token& token : tokens) token.in_angles ? add_in_angles(token) : add(token);
        end_entry();
        return std::move(addresses_);
    }

private:
    /// Words and quoted strings that hang together, as in `"ann lee"@example.org` or `ann (x) @ example.org`.
    struct Phrase {
        std::string stored, plain;
        bool has_at = false;
    };

    void add_in_angles(const Token& token) {
        std::string& address = *angled_;
        if (token.is(':') && address.starts_with('@')) {
            address.clear();  // that was a route
        } else if (token.kind != Kind::space && token.kind != Kind::comment) {
            address += token.text;
        }
    }

    void add(const Token& token) {
        if (token.is(',') || token.is(';') || (angled_ && (token.is('<') || token.is_phrase()))) end_entry();
        if (token.is('<')) angled_.emplace();
        if (token.is(':') && !angled_) phrases_.clear();  // that was a group's name
        if (token.kind == Kind::comment && comment_.empty()) comment_ = unescaped(token.inside());
        if (token.is_phrase()) add_phrase(token);
        touching_ = token.is_phrase();
    }

    void add_phrase(const Token& token) {
        const auto joins = [](char c) { return c == '@' || c == '.'; };
        if (phrases_.empty() || !(touching_ || joins(phrases_.back().stored.back()) || joins(token.text.front()))) {
            phrases_.emplace_back();
        } else if (!touching_) {
            phrases_.back().plain += ' ';
        }
        Phrase& phrase = phrases_.back();
        phrase.stored += token.text;
        phrase.plain += token.kind == Kind::quoted ? unescaped(token.inside()) : std::string(token.text);
        phrase.has_at |= token.has_at;
    }

    void end_entry() {
        const std::size_t before = addresses_.size();
        // A lone word is a local user, as "root" is.
        const bool is_local =
            phrases_.size() == 1 && phrases_[0].stored == phrases_[0].plain && !next_encoded_word(phrases_[0].stored);
        std::string name;
        for (const Phrase& phrase : phrases_) {
            if (!angled_ && (phrase.has_at || is_local)) {
                add_address(name.empty() && addresses_.size() == before ? comment_ : name, phrase.stored);
                name.clear();
            } else {
                name.append(name.empty() ? "" : " ").append(phrase.plain);
            }
        }
        if (addresses_.size() == before) add_address(name, angled_.value_or(""));
        phrases_.clear();
        angled_.reset();
        comment_.clear();
    }

    void add_address(std::string_view name, std::string_view address) {
        if (name.empty() && address.empty()) return;
        addresses_.push_back({decoded_name(name, charsets_), to_utf8(address, {}, charsets_.fallback)});
    }

    const TextCharsets& charsets_;
    std::vector<Address> addresses_;
    std::vector<Phrase> phrases_;
    std::optional<std::string> angled_;
    std::string comment_;
    bool touching_ = false;  ///< the last token was part of a phrase
};

}  // namespace

std::vector<Address> parse_addresses(std::string_view value, const TextCharsets& charsets) {
    const std::string text = prepared(value, charsets);
    return ListParser(charsets).parse(Tokenizer(text).tokens());
}

std::string decode_field(std::string_view name, std::string_view value, const TextCharsets& charsets) {
    if (value.find('?') == none || !is_address_field(name)) return charsets.decode(value);
    const std::string text = prepared(value, charsets);
    return list_as_text(Tokenizer(text).tokens(), charsets);
}

bool is_address_field(std::string_view name) {
    constexpr std::string_view resent = "Resent-";
    static constexpr auto names =
        std::to_array<std::string_view>({"From", "To", "Cc", "Bcc", "Reply-To", "Sender", "Apparently-To",
                                         "Return-Path", "Delivered-To", "Disposition-Notification-To"});
    if (starts_with_ignoring_case(name, resent)) name.remove_prefix(resent.size());
    return std::ranges::any_of(names, [name](std::string_view known) { return equal_ignoring_case(known, name); });
}

}  // namespace mailcarve
