#include "engine/mail/text/markup.hpp"

#include <array>
#include <charconv>

#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

// The names of U+00A0 to U+00FF.
constexpr auto latin1_entities = std::to_array<std::string_view>(
    {"nbsp",   "iexcl",  "cent",   "pound",  "curren", "yen",    "brvbar", "sect",   "uml",    "copy",   "ordf",
     "laquo",  "not",    "shy",    "reg",    "macr",   "deg",    "plusmn", "sup2",   "sup3",   "acute",  "micro",
     "para",   "middot", "cedil",  "sup1",   "ordm",   "raquo",  "frac14", "frac12", "frac34", "iquest", "Agrave",
     "Aacute", "Acirc",  "Atilde", "Auml",   "Aring",  "AElig",  "Ccedil", "Egrave", "Eacute", "Ecirc",  "Euml",
     "Igrave", "Iacute", "Icirc",  "Iuml",   "ETH",    "Ntilde", "Ograve", "Oacute", "Ocirc",  "Otilde", "Ouml",
     "times",  "Oslash", "Ugrave", "Uacute", "Ucirc",  "Uuml",   "Yacute", "THORN",  "szlig",  "agrave", "aacute",
     "acirc",  "atilde", "auml",   "aring",  "aelig",  "ccedil", "egrave", "eacute", "ecirc",  "euml",   "igrave",
     "iacute", "icirc",  "iuml",   "eth",    "ntilde", "ograve", "oacute", "ocirc",  "otilde", "ouml",   "divide",
     "oslash", "ugrave", "uacute", "ucirc",  "uuml",   "yacute", "thorn",  "yuml"});

// clang-format off
constexpr auto other_entities = std::to_array<std::pair<std::string_view, char32_t>>({
    {"nbsp", ' '}, {"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}, {"OElig", 0x152},
    {"oelig", 0x153}, {"Scaron", 0x160}, {"scaron", 0x161}, {"ensp", ' '}, {"emsp", ' '}, {"thinsp", ' '},
    {"zwnj", 0x200C}, {"zwj", 0x200D}, {"ndash", 0x2013}, {"mdash", 0x2014}, {"lsquo", 0x2018}, {"rsquo", 0x2019},
    {"ldquo", 0x201C}, {"rdquo", 0x201D}, {"bdquo", 0x201E}, {"bull", 0x2022}, {"hellip", 0x2026}, {"euro", 0x20AC},
    {"trade", 0x2122}, {"larr", 0x2190}, {"rarr", 0x2192},
});
// clang-format on

/// 0 for a name that means nothing.
char32_t entity_code(std::string_view name) {
    if (name.size() < 2) return 0;
    if (name.starts_with('#')) {
        const bool hex = starts_with_ignoring_case(name, "#x");
        std::uint32_t code = 0;
        std::from_chars(name.data() + (hex ? 2 : 1), name.data() + name.size(), code, hex ? 16 : 10);
        return code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ? 0 : code;
    }
    for (const auto& [known, code] : other_entities) {
        if (known == name) return code;
    }
    const auto* found = std::ranges::find(latin1_entities, name);
    return found == latin1_entities.end() ? 0 : 0xA0 + (found - latin1_entities.begin());
}

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
    return std::ranges::find(names, name) != names.end();
}

class HtmlReader {
public:
    HtmlReader(std::string_view html, std::string& links) : html_(html), links_(links) {}

    std::string read() {
        while (at_ < html_.size()) {
            const char c = html_[at_];
            if ((c == '<' && read_tag()) || (c == '&' && read_entity())) continue;
            if (is_space(c) && !preformatted_) {
                ++at_;
                separate();
            } else {
                copy_word();
            }
        }
        break_line(1);
        return std::move(text_);
    }

private:
    void copy_word() {
        const std::size_t start = at_++;
        while (at_ < html_.size() && html_[at_] != '<' && html_[at_] != '&' && !is_space(html_[at_])) ++at_;
        text_.append(html_, start, at_ - start);
    }

    void separate() {
        if (!text_.empty() && !is_space(text_.back())) text_ += ' ';
    }

    /// Adds a line end, unless that many are there.
    void break_line(std::size_t most) {
        while (!text_.empty() && is_blank(text_.back())) text_.pop_back();
        if (!text_.empty() && !text_.ends_with(std::string_view("\n\n", most))) text_ += '\n';
    }

    void skip_past(std::string_view closing) {
        const std::size_t found = find_tag(html_, closing, at_);
        at_ = found == none ? html_.size() : found + closing.size();
    }

    bool read_entity() {
        constexpr std::size_t longest_name = 10;
        std::string_view name = html_.substr(at_ + 1, longest_name);
        const auto is_in_name = [](char c) { return is_letter(c) || is_digit(c) || c == '#'; };
        name = name.substr(0, std::ranges::find_if_not(name, is_in_name) - name.begin());
        const char32_t code = entity_code(name);
        if (code == 0) return false;
        if (code >= 0x80 && code < 0xA0) {
            text_ += to_utf8(std::string(1, static_cast<char>(code)), "windows-1252");
        } else {
            append_utf8(text_, code == '\r' ? '\n' : code);
        }
        at_ += 1 + name.size();
        if (html_.substr(at_).starts_with(';')) ++at_;
        return true;
    }

    /// Just after the tag's '>', which may also stand in a quoted value.
    std::size_t tag_end() const {
        constexpr std::size_t longest_value = 2000;
        for (std::size_t at = at_; at < html_.size(); ++at) {
            if (html_[at] == '>') return at + 1;
            if (html_[at] != '"' || html_[at - 1] != '=') continue;
            const std::size_t length = html_.substr(at + 1, longest_value).find('"');
            if (length != none) at += length + 1;
        }
        return html_.size();
    }

    bool read_tag() {
        const std::string_view rest = html_.substr(at_ + 1);
        if (rest.empty() || !(is_letter(rest[0]) || rest[0] == '/' || rest[0] == '!' || rest[0] == '?')) return false;
        if (rest.starts_with("!--")) {
            at_ += 2;
            skip_past("-->");
            return true;
        }
        const std::size_t end = tag_end();
        const bool closes = rest[0] == '/';
        std::string_view tag = rest.substr(0, end - at_ - 1).substr(closes ? 1 : 0);
        if (tag.ends_with('>')) tag.remove_suffix(1);
        at_ = end;
        const auto is_in_name = [](char c) { return is_letter(c) || is_digit(c); };
        const std::string name = lowered({tag.begin(), std::ranges::find_if_not(tag, is_in_name)});
        if (!closes && is_one_of(name, {"script", "style"})) {
            skip_past("</" + name);
            skip_past(">");
        } else if (name == "a") {
            if (const auto target = field_parameter(tag, "href")) links_ += *target + '\n';
        } else {
            lay_out(name, closes);
        }
        return true;
    }

    void lay_out(std::string_view name, bool closes) {
        if (name == "pre") preformatted_ = !closes;
        if (is_one_of(name, {"br", "p", "h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "hr"})) {
            break_line(2);
        } else if (is_one_of(name, {"div", "tr", "li", "dt", "dd", "ul", "ol", "table", "pre", "title", "center"})) {
            break_line(1);
        } else if (is_one_of(name, {"td", "th", "img", "option"})) {
            separate();
        }
    }

    std::string_view html_;
    std::string& links_;
    std::size_t at_ = 0;
    std::string text_;
    bool preformatted_ = false;
};

}  // namespace

std::string html_to_text(std::string_view html, std::string& links) { return HtmlReader(html, links).read(); }

std::string text_to_html(std::string_view text) {
    std::string html = "<pre style=\"white-space:pre-wrap\">";
    for (const char& c : text) html += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string_view(&c, 1);
    return html + "</pre>\n";
}

std::string enriched_to_text(std::string_view enriched) {
    constexpr std::size_t longest_command = 62;
    std::string text;
    bool in_parameter = false;
    bool filled = true;
    for (std::size_t at = 0; at < enriched.size(); ++at) {
        char c = enriched[at];
        if (enriched.substr(at).starts_with("<<")) {
            ++at;
        } else if (const auto end = c == '<' ? enriched.substr(at, longest_command).find('>') : none; end != none) {
            const std::string command = lowered(enriched.substr(at + 1, end - 1));
            if (is_one_of(command, {"param", "/param"})) in_parameter = command == "param";
            if (is_one_of(command, {"nofill", "/nofill"})) filled = command != "nofill";
            at += end;
            continue;
        } else if (c == '\n' && filled && (at == 0 || enriched[at - 1] != '\n') && at + 1 < enriched.size()) {
            // One line end is a space, and several are one fewer.
            if (enriched[at + 1] == '\n') continue;
            c = ' ';
        }
        if (!in_parameter) text += c;
    }
    return text;
}

std::string flowed_to_text(std::string_view flowed, bool delete_space) {
    std::string text;
    text.reserve(flowed.size() + 1);
    std::size_t open_depth = none;  // of quoting, where the last line goes on
    for (std::size_t at = 0; at < flowed.size();) {
        std::string_view line = flowed.substr(at, flowed.find('\n', at) - at);
        at += line.size() + 1;
        const std::size_t depth = std::min(line.find_first_not_of('>'), line.size());
        line.remove_prefix(depth);
        if (line.starts_with(' ')) line.remove_prefix(1);
        const bool signature = line == "-- ";
        if (depth != open_depth || signature) {
            if (open_depth != none) text += '\n';
            if (depth > 0) text.append(depth, '>') += ' ';
        }
        const bool goes_on = line.ends_with(' ') && !signature;
        text += line.substr(0, line.size() - (goes_on && delete_space ? 1 : 0));
        if (!goes_on) text += '\n';
        open_depth = goes_on ? depth : none;
    }
    return text;
}

}  // namespace mailcarve
