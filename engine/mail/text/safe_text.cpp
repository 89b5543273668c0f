#include "engine/mail/text/safe_text.hpp"

#include <fmt/core.h>

#include "engine/base/text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

void append_escaped(std::string& out, std::string_view text, std::string_view tab) {
    constexpr std::string_view digits = "0123456789ABCDEF";
    while (!text.empty()) {
        const Utf8Character next = first_character(text);
        if (next.length > 0 && !is_control(next.code)) {
            out += text.substr(0, next.length);
            text.remove_prefix(next.length);
            continue;
        }
        const auto byte = static_cast<std::uint8_t>(text.front());
        if (byte == '\t') {
            out += tab;
        } else {
            out += {'\\', 'x', digits[byte >> 4], digits[byte & 15]};
        }
        text.remove_prefix(1);
    }
}

}  // namespace

std::string printable(std::string_view text) {
    std::string out;
    append_escaped(out, text, " ");
    return out;
}

std::string printable_lines(std::string_view text) {
    std::string out;
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        append_escaped(out, line.text, "\t");
        out += '\n';
        at = line.next;
    }
    return out;
}

std::string shell_quoted(std::string_view text) {
    const auto is_plain = [](char c) {
        return is_letter(c) || is_digit(c) || std::string_view("_-./,:+@").find(c) != std::string_view::npos;
    };
    if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);

    const bool needs_escapes = printable(text) != text;
    std::string inner;
    for (const char c : text) {
        if (c == '\'') {
            inner += needs_escapes ? "\\'" : "'\\''";
        } else {
            inner.append(needs_escapes && c == '\\' ? 2 : 1, c);
        }
    }
    std::string word = needs_escapes ? "$'" : "'";
    append_escaped(word, inner, "\\t");
    return word + "'";
}

std::string counted(unsigned long long count, std::string_view noun) {
    return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

std::string byte_count(std::uint64_t bytes) {
    if (bytes < 1024) return counted(bytes, "byte");
    auto size = static_cast<double>(bytes) / 1024;
    std::size_t unit = 0;
    for (; size >= 1024; size /= 1024) ++unit;
    return fmt::format("{:.1f} {}iB", size, "KMGTPE"[unit]);
}

}  // namespace mailcarve
