#pragma once

#include <algorithm>
#include <string>
#include <string_view>

// ASCII text helpers. <cctype> follows the locale, and findings must not.
namespace mailcarve {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_line_break(char c) { return c == '\n' || c == '\r'; }
constexpr bool is_space(char c) { return is_blank(c) || is_line_break(c); }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

inline std::string lowered(std::string_view text) {
    std::string result(text);
    for (char& c : result) c = to_lower(c);
    return result;
}

constexpr bool equal_ignoring_case(std::string_view a, std::string_view b) {
    if (a.size() != b.size()) return false;
    for (std::size_t i = 0; i < a.size(); ++i) {
        if (a[i] != b[i] && to_lower(a[i]) != to_lower(b[i])) return false;
    }
    return true;
}

constexpr bool starts_with_ignoring_case(std::string_view text, std::string_view prefix) {
    return equal_ignoring_case(text.substr(0, prefix.size()), prefix);
}

constexpr bool ends_with_ignoring_case(std::string_view text, std::string_view suffix) {
    return text.size() >= suffix.size() && equal_ignoring_case(text.substr(text.size() - suffix.size()), suffix);
}

constexpr std::string_view trimmed(std::string_view text) {
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
    return text;
}

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// How many bytes at the start of the text are UTF-8's byte-order mark.
constexpr std::size_t mark_length(std::string_view text) {
    return text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0;
}

/// As string_view::find(), in time that stays linear whatever the text.
std::size_t find_text(std::string_view text, std::string_view wanted, std::size_t from = 0);

/// The first CR or LF from `at` on, or else the text's size.
std::size_t find_line_break(std::string_view text, std::size_t at = 0);

struct Line {
    std::string_view text;  ///< without its line end
    std::size_t next = 0;   ///< where the following line starts
    bool ended = false;     ///< false where the input stops first
};

/// The line that starts at `at`. LF, CRLF and CR each end one.
inline Line line_at(std::string_view text, std::size_t at) {
    at = std::min(at, text.size());
    const std::size_t end = find_line_break(text, at);
    if (end == text.size()) return {text.substr(at), end, false};
    const bool crlf = text[end] == '\r' && end + 1 < text.size() && text[end + 1] == '\n';
    return {text.substr(at, end - at), end + (crlf ? 2 : 1), true};
}

}  // namespace mailcarve
