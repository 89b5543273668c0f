#include "engine/mail/html/tokens.hpp"

#include <array>
#include <charconv>
#include <unordered_map>
#include <utility>

#include "engine/mail/html/tree.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve::html_mail {
namespace {

constexpr std::size_t none = std::string_view::npos;

constexpr bool is_html_space(char c) { return is_space(c) || c == '\f'; }

template <typename Test>
std::size_t skip(std::string_view text, std::size_t at, const Test& test) {
    while (at < text.size() && test(text[at])) ++at;
    return at;
}

struct Attribute {
    std::string_view name, value;
};

/// Reads the one at `at`, and moves past it. None at the end of the tag.
std::optional<Attribute> next_attribute(std::string_view text, std::size_t& at) {
    at = skip(text, at, [](char c) { return is_html_space(c) || c == '/'; });
    if (at == text.size() || text[at] == '>') return std::nullopt;
    const std::size_t start = at;
    at = skip(text, at + 1, [](char c) { return !is_html_space(c) && c != '/' && c != '>' && c != '='; });
    Attribute found{text.substr(start, at - start)};
    at = skip(text, at, is_html_space);
    if (at == text.size() || text[at] != '=') return found;
    std::size_t value = skip(text, at + 1, is_html_space);
    const bool quoted = value < text.size() && (text[value] == '"' || text[value] == '\'');
    // A browser gives up all that follows a quote which is never closed. Here the tag ends at its ">".
    if (const std::size_t close = quoted ? text.find(text[value], value + 1) : none; close != none) {
        at = close + 1;
        found.value = text.substr(value + 1, close - value - 1);
    } else {
        at = skip(text, value, [](char c) { return !is_html_space(c) && c != '>'; });
        found.value = text.substr(value, at - value);
    }
    return found;
}

bool opens_tag(std::string_view text) {
    return text.size() > 1 && text[0] == '<' && (is_letter(text[1]) || std::string_view("/!?").find(text[1]) != none);
}

/// Appends the character of the "&#233;" or "&#xE9" that `text` starts with, and gives that reference's length, or 0.
std::size_t append_numbered(std::string_view text, std::string& out) {
    const bool hex = starts_with_ignoring_case(text, "&#x");
    std::uint32_t code = 0;
    const char* end = std::from_chars(text.data() + (hex ? 3 : 2), text.data() + text.size(), code, hex ? 16 : 10).ptr;
    if (code == 0 || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return 0;
    if (code >= 0x80 && code < 0xA0) {
        out += to_utf8(std::string(1, static_cast<char>(code)), "windows-1252");
    } else {
        append_utf8(out, code == '\r' ? '\n' : code);
    }
    const auto length = static_cast<std::size_t>(end - text.data());
    return length + (text.substr(length).starts_with(';') ? 1 : 0);
}

}  // namespace

Break break_of(std::string_view tag) {
    static const std::unordered_map<std::string_view, Break> breaks = [] {
        std::unordered_map<std::string_view, Break> all;
        for (const char* name : {"td", "th", "img", "body", "caption", "tbody", "thead", "tfoot", "form", "button"})
            all[name] = Break::word;
        for (const char* name :
             {"div",    "tr",     "li",       "dt",         "dd",     "dl",       "ul",      "ol",        "table",
              "pre",    "title",  "center",   "address",    "aside",  "article",  "details", "summary",   "fieldset",
              "figure", "footer", "header",   "figcaption", "legend", "main",     "nav",     "section",   "select",
              "option", "xmp",    "textarea", "template",   "iframe", "noframes", "noembed", "plaintext", "listing"})
            all[name] = Break::line;
        for (const char* name : {"br", "p", "h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "hr"})
            all[name] = Break::paragraph;
        return all;
    }();
    const auto found = breaks.find(tag);
    return found == breaks.end() ? Break::none : found->second;
}

void Entities::append_decoded(std::string_view text, bool in_attribute, std::string& out) {
    constexpr std::size_t longest_name = 32;
    for (std::size_t at = text.find('&'); at != none; at = text.find('&')) {
        out += text.substr(0, at);
        text.remove_prefix(at);
        std::size_t length = text.starts_with("&#") ? append_numbered(text, out) : 0;
        if (length == 0) {
            length = skip(text.substr(0, longest_name), 1, [](char c) { return is_letter(c) || is_digit(c); });
            const bool closed = text.substr(length).starts_with(';');
            const std::string_view reference = text.substr(0, length += closed ? 1 : 0);
            out += length < 3 || (in_attribute && !closed) ? reference : characters_for(reference);
        }
        text.remove_prefix(length);
    }
    out += text;
}

std::string_view Entities::characters_for(std::string_view reference) {
    // About as many as HTML has. Each costs a call of the parser.
    constexpr std::size_t most_names = 2500;
    static constexpr auto common = std::to_array<std::pair<std::string_view, std::string_view>>(
        {{"&nbsp;", " "}, {"&nbsp", " "}, {"&amp;", "&"}, {"&lt;", "<"}, {"&gt;", ">"}, {"&quot;", "\""}});
    for (const auto& [name, characters] : common) {
        if (name == reference) return characters;
    }
    if (const auto found = known_.find(reference); found != known_.end()) return found->second;
    if (known_.size() == most_names) return reference;
    return known_.emplace(reference, parsed_reference(reference)).first->second;
}

bool Tokens::next(Token& token) {
    while (at_ < html_.size()) {
        if (!literal_.empty()) {
            const std::string name = std::exchange(literal_, {});
            read_text(token, end_tag_at(name), name == "title" || name == "textarea");
            if (name == "style") token.kind = Token::Kind::style_sheet;
            if (name != "script") return true;
        } else if (!opens_tag(html_.substr(at_))) {
            return read_text(token, std::min(html_.find('<', at_ + 1), html_.size()), true);
        } else if (read_tag(token)) {
            return true;
        }
    }
    return false;
}

bool Tokens::read_text(Token& token, std::size_t end, bool has_entities) {
    token.kind = Token::Kind::text;
    token.text = html_.substr(at_, end - at_);
    at_ = end;
    if (!has_entities || token.text.find('&') == none) return true;
    decoded_.clear();
    entities_.append_decoded(token.text, false, decoded_);
    token.text = decoded_;
    return true;
}

bool Tokens::read_tag(Token& token) {
    static constexpr auto literal =
        std::to_array<std::string_view>({"script", "style", "title", "textarea", "xmp", "plaintext"});
    const bool closes = html_[at_ + 1] == '/';
    const std::size_t name = at_ + (closes ? 2 : 1);
    if (name == html_.size() || !is_letter(html_[name])) {
        at_ = comment_end();
        return false;
    }
    const std::size_t attributes = skip(html_, name, [](char c) { return !is_html_space(c) && c != '/' && c != '>'; });
    std::size_t end = attributes;
    while (next_attribute(html_, end)) continue;
    token.kind = closes ? Token::Kind::end_tag : Token::Kind::start_tag;
    token.name = lowered(html_.substr(name, attributes - name));
    token.text = html_.substr(attributes, end - attributes);
    at_ = std::min(end + 1, html_.size());
    if (closes || std::ranges::count(literal, token.name) == 0) return true;
    // "<title/>" is XHTML, and is not taken to hold the rest of the message.
    if (token.text.ends_with('/')) return false;
    literal_ = token.name;
    return true;
}

std::size_t Tokens::comment_end() const {
    const bool dashed = html_.substr(at_).starts_with("<!--");
    for (std::size_t at = html_.find('>', at_); at != none; at = html_.find('>', at + 1)) {
        const std::string_view comment = html_.substr(at_, at - at_);
        if (!dashed || comment.ends_with("--") || comment.ends_with("--!")) return at + 1;
    }
    return html_.size();
}

std::size_t Tokens::end_tag_at(std::string_view name) const {
    return name == "plaintext" ? html_.size() : std::min(find_tag(html_, "</" + std::string(name), at_), html_.size());
}

std::optional<std::string_view> attribute(std::string_view attributes, std::string_view name) {
    std::size_t at = 0;
    while (const std::optional<Attribute> next = next_attribute(attributes, at)) {
        if (equal_ignoring_case(next->name, name)) return next->value;
    }
    return std::nullopt;
}

}  // namespace mailcarve::html_mail
