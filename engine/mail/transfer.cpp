#include "engine/mail/transfer.hpp"

#include <cstring>
#include <optional>

#include "engine/base/bytes.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/base64.hpp"
#include "engine/mail/text/lines.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

constexpr bool is_base64(char c) { return is_letter(c) || is_digit(c) || c == '+' || c == '/' || c == '='; }
constexpr bool is_small_letter(char c) { return c >= 'a' && c <= 'z'; }
constexpr bool is_in_word(char c) { return is_letter(c) || is_digit(c); }

/// The byte that the two hex digits at `at` stand for.
std::optional<char> hex_byte(std::string_view text, std::size_t at) {
    const auto value = [](char c) {
        return is_digit(c) ? c - '0' : to_lower(c) >= 'a' && to_lower(c) <= 'f' ? to_lower(c) - 'a' + 10 : -1;
    };
    if (at + 2 > text.size() || value(text[at]) < 0 || value(text[at + 1]) < 0) return std::nullopt;
    return static_cast<char>(value(text[at]) * 16 + value(text[at + 1]));
}

/// Where the next line starts, if the "=" before `at` ends its own. Mail servers pad lines with blanks.
std::size_t after_soft_break(std::string_view text, std::size_t at) {
    at = text.find_first_not_of(" \t", at);
    if (at == none) return text.size();
    return is_line_break(text[at]) ? mail_line_at(text, at).next : none;
}

/// Whether the escape at `at` may as well be the start of a value, as in "id=42" or a link's "?name=david".
bool may_be_a_setting(std::string_view text, std::size_t at) {
    constexpr std::size_t longest_key = 32;
    std::size_t key = at;
    while (key > 0 && at - key < longest_key && (is_in_word(text[key - 1]) || text[key - 1] == '_')) --key;
    if (key == at) return false;
    const bool is_number = is_digit(text[at + 1]) && is_digit(text[at + 2]) &&
                           (at + 3 == text.size() || !(is_letter(text[at + 3]) || text[at + 3] == '='));
    return is_number || (key > 0 && (text[key - 1] == '?' || text[key - 1] == '&'));
}

constexpr std::size_t shortest_full_line = 40;

/// A rule, or words. A line of base64 that has only picked up a blank or a stray character is neither.
bool is_prose(std::string_view line) {
    if (line.size() > 1 && std::ranges::none_of(line, is_in_word)) return true;
    if (line.starts_with("--") || line.starts_with("__") || line.find("://") != none) return true;
    if (line.find(' ') == none) return false;
    std::size_t pieces = 0, words = 0;
    for (std::size_t at = 0; at < line.size();) {
        const std::string_view piece = line.substr(at, line.find_first_of(" ,.:", at) - at);
        at += piece.size() + 1;
        if (piece.empty()) continue;
        ++pieces;
        if (piece.size() > 2 && std::ranges::all_of(piece.substr(1), is_small_letter)) ++words;
    }
    return 3 * words >= pieces;
}

/// Whether a line is no longer data, given what came before it.
bool opens_footer(std::string_view line, bool after_padding, bool after_blank_line) {
    if (is_base64_line(line)) {
        if (line.ends_with('=') || line.size() >= shortest_full_line) return false;
        return after_padding ? after_blank_line || line.size() % 4 != 0 : after_blank_line && line.size() % 4 != 0;
    }
    const auto is_data = [](char c) { return is_base64(c) || is_blank(c); };
    return after_padding || is_prose(line) || (after_blank_line && !std::ranges::all_of(line, is_data));
}

/// Where the plain text after the data starts, or else the size.
std::size_t footer_start(std::string_view text) {
    const Line first = mail_line_at(text, 0);
    const std::size_t width = trimmed(first.text).size();
    bool padded = trimmed(first.text).ends_with('='), blank = false;
    std::size_t footer = text.size();
    for (std::size_t at = first.next; at < text.size();) {
        const Line whole = mail_line_at(text, at);
        const std::string_view line = trimmed(whole.text);
        const bool is_full = line.size() == width && width >= shortest_full_line;
        if (footer < at) {
            // The data goes on, so that was damage in its midst.
            if (is_full && is_base64_line(line)) footer = text.size();
        } else if (!line.empty()) {
            const bool carries_on = is_full && !padded && !blank && is_base64(line.front()) && line.find(' ') == none;
            if (!carries_on && opens_footer(line, padded, blank)) {
                footer = at;
                if (padded) break;
            }
            padded = line.ends_with('=');
        }
        blank = line.empty();
        at = whole.next;
    }
    return footer;
}

/// Appends encoded text, in which a CR of the data would be an escape, with CRLF for each CR CR LF.
void append_literal(std::string_view text, std::string& out) {
    for (std::size_t at = text.find(doubled_crlf); at != none; at = text.find(doubled_crlf)) {
        out += text.substr(0, at);
        text.remove_prefix(at + 1);
    }
    out += text;
}

}  // namespace

bool is_base64_line(std::string_view line) { return std::ranges::all_of(trimmed(line), is_base64); }

std::string with_lf_line_ends(std::string text) {
    std::size_t kept = std::min(text.find('\r'), text.size());
    for (std::size_t at = kept; at < text.size();) {
        if (text[++at] != '\n') text[kept++] = '\n';
        const std::size_t length = std::min(text.find('\r', at), text.size()) - at;
        std::memmove(&text[kept], &text[at], length);
        kept += length;
        at += length;
    }
    text.resize(kept);
    return text;
}

std::string with_hex_escapes_undone(std::string_view text, char mark) {
    std::string out;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const std::optional<char> byte = text[at] == mark ? hex_byte(text, at + 1) : std::nullopt;
        out += byte.value_or(text[at]);
        if (byte) at += 2;
    }
    return out;
}

Base64 decode_base64(std::string_view text) {
    text = text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    const std::string_view footer = text.substr(footer_start(text));
    text = trimmed(text.substr(0, text.size() - footer.size()));
    Base64 result{.footer = footer};
    // Some senders pad every line.
    while (!text.empty()) {
        const std::string_view data = text.substr(0, text.find('='));
        Base64Decoder decoder;
        decoder.append(data, result.bytes);
        result.padded = data.size() < text.size();
        result.cut = decoder.is_in_group() && !result.padded;
        text.remove_prefix(std::min(text.find_first_not_of("= \t\r\n", data.size()), text.size()));
        const std::string_view next = text.substr(0, 80);
        if (!is_base64_line(mail_line_at(next, 0).text)) break;
    }
    return result;
}

// A soft break may be padded or end in CR alone, and an escape that is cut is kept.
std::string decode_quoted_printable(std::string_view text) {
    const std::string mended = text.find('\n') == none ? with_lf_line_ends(std::string(text)) : "";
    if (!mended.empty()) text = mended;
    std::string out;
    out.reserve(text.size());
    std::size_t done = 0;
    for (std::size_t at = text.find('='); at != none; at = text.find('=', done)) {
        append_literal(text.substr(done, at - done), out);
        const std::optional<char> byte = hex_byte(text, at + 1);
        const std::size_t next_line = byte ? none : after_soft_break(text, at + 1);
        if (next_line == none) out += byte.value_or('=');
        done = next_line != none ? next_line : at + (byte ? 3 : 1);
    }
    append_literal(text.substr(done), out);
    return out;
}

bool looks_like_base64(std::string_view text) {
    constexpr std::size_t telling_length = 400, shortest_text = 6;
    text = trimmed(text);
    const std::string_view first = trimmed(mail_line_at(text, 0).text);
    if (is_base64_line(first) && (first.size() >= shortest_full_line || first.size() % 4 == 0)) return true;

    // Lines of an unusual length, or no padding: then it is even lines, or what they decode to, that tell.
    text = text.substr(0, telling_length);
    const std::string_view data = trimmed(text.substr(0, footer_start(text)));
    const std::string_view second = trimmed(mail_line_at(data, mail_line_at(data, 0).next).text);
    if (is_base64_line(first) && is_base64_line(second) && !second.empty()) {
        if (data.ends_with('=') || (first.size() == second.size() && first.size() > 2 * shortest_text)) return true;
    }
    if (!std::ranges::all_of(data, [](char c) { return is_base64(c) || is_space(c); })) return false;
    const std::string bytes = decode_base64(data).bytes;
    const auto is_control = [](char c) { return static_cast<std::uint8_t>(c) < ' ' && !is_space(c); };
    return bytes.size() >= shortest_text && is_utf8(bytes) && std::ranges::none_of(bytes, is_control);
}

bool looks_like_quoted_printable(std::string_view text, bool strict) {
    const bool ascii = is_ascii(text);
    bool faulty = !ascii;
    bool telling = false;  // an escape that plain text, such as "id=42", hardly ever holds
    for (std::size_t at = text.find('='); at != none; at = text.find('=', at + 1)) {
        const std::string_view next = text.substr(at + 1, 3);
        if (const std::optional<char> byte = hex_byte(text, at + 1)) {
            const bool capitals = !is_small_letter(next[0]) && !is_small_letter(next[1]);
            telling |=
                next.starts_with("3D") || next == "20\n" || next == "20\r" || (ascii && is_letter(next[0]) && capitals);
            // Few encoders escape a letter or write small digits, and mail has no use for most control characters.
            const bool unusual = is_in_word(*byte) || !capitals;
            faulty |= (unusual && may_be_a_setting(text, at)) || (next[0] == '1' && *byte != '\x1B');
        } else if (after_soft_break(text, at + 1) != none) {
            const bool is_padded = !next.empty() && is_blank(next[0]);
            telling |= at > 0 && text[at - 1] != '=' && !is_padded;
        } else {
            faulty |= at + 2 < text.size();
        }
        if (telling && !strict) return true;
    }
    return !faulty && (!strict || telling);
}

}  // namespace mailcarve
