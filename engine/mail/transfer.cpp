#include "engine/mail/transfer.hpp"

#include <gmime/gmime-encodings.h>

#include <cstring>

#include "engine/base/bytes.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/find.hpp"
#include "engine/mail/utf8.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

constexpr bool is_base64(char c) { return is_letter(c) || is_digit(c) || c == '+' || c == '/' || c == '='; }
constexpr bool is_upper_hex(char c) { return is_digit(c) || (c >= 'A' && c <= 'F'); }

std::string_view without_footer(std::string_view text) {
    const Line first = line_at(text, 0);
    if (!first.ended) return text;
    const std::string line_end(text.substr(first.text.size(), first.next - first.text.size()));
    const std::string blank = line_end + line_end;
    for (std::size_t at = find_text(text, blank); at != none; at = find_text(text, blank, at + line_end.size())) {
        if (!is_base64_line(line_at(text, at + blank.size()).text)) return text.substr(0, at);
    }
    return text;
}

unsigned char* bytes_at(std::string& text, std::size_t at) { return reinterpret_cast<unsigned char*>(&text[at]); }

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

Base64 decode_base64(std::string_view text) {
    text = without_footer(trimmed(text));
    Base64 result{.bytes = std::string(text.size() / 4 * 3 + 8, '\0')};
    std::size_t size = 0;
    // Some senders pad every line, and GMime would stop at the first.
    while (!text.empty()) {
        const std::string_view data = text.substr(0, text.find('='));
        int held = 0;
        guint32 bits = 0;
        size += g_mime_encoding_base64_decode_step(as_bytes(data).data(), data.size(), bytes_at(result.bytes, size),
                                                   &held, &bits);
        if (held >= 2) result.bytes[size++] = static_cast<char>(bits >> (6 * held - 8));
        if (held == 3) result.bytes[size++] = static_cast<char>(bits >> 2);
        result.padded = data.size() < text.size();
        result.cut = held != 0 && !result.padded;
        text.remove_prefix(std::min(text.find_first_not_of("= \t\r\n", data.size()), text.size()));
        const std::string_view next = text.substr(0, 80);
        if (!is_base64_line(line_at(next, 0).text)) break;
    }
    result.bytes.resize(size);
    return result;
}

std::string decode_quoted_printable(std::string_view text) {
    // GMime knows no soft break that ends in CR alone.
    const std::string mended = text.find('\n') == none ? with_lf_line_ends(std::string(text)) : "";
    if (!mended.empty()) text = mended;
    std::string out(text.size() + 4, '\0');
    int state = 0;
    guint32 held = 0;
    out.resize(g_mime_encoding_quoted_decode_step(as_bytes(text).data(), text.size(), bytes_at(out, 0), &state, &held));
    return out;
}

bool looks_like_base64(std::string_view text) {
    constexpr std::size_t shortest_full_line = 40;
    const std::string_view first = trimmed(line_at(trimmed(text), 0).text);
    return is_base64_line(first) && (first.size() >= shortest_full_line || first.size() % 4 == 0);
}

bool looks_like_quoted_printable(std::string_view text, bool strict) {
    const bool ascii = is_ascii(text);
    bool faulty = !ascii;
    bool telling = false;  // an escape that plain text, such as "id=42", hardly ever holds
    for (std::size_t at = text.find('='); at != none; at = text.find('=', at + 1)) {
        const std::string_view next = text.substr(at + 1, 3);
        if (next.empty() || is_line_break(next[0])) {
            telling |= at > 0 && text[at - 1] != '=';
        } else if (next.size() >= 2 && is_upper_hex(next[0]) && is_upper_hex(next[1])) {
            telling |= next.starts_with("3D") || next == "20\n" || next == "20\r" || (ascii && next[0] >= 'A');
            // No encoder escapes a letter or a digit, and mail has no use for most control characters.
            const char byte = decode_quoted_printable(text.substr(at, 3)).at(0);
            faulty |= is_letter(byte) || is_digit(byte) || (next[0] == '1' && byte != '\x1B');
        } else {
            faulty |= at + 2 < text.size();
        }
        if (telling && !strict) return true;
    }
    return !faulty && (!strict || telling);
}

}  // namespace mailcarve
