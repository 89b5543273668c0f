#include "carvers/dbx/fit.hpp"

#include <set>

#include "engine/base/text.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::dbx {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::size_t narrowest_base64 = 60;

bool is_base64(std::string_view line) {
    return std::ranges::all_of(line,
                               [](char c) { return is_letter(c) || is_digit(c) || c == '+' || c == '/' || c == '='; });
}

/// 0 unless it is a full line of base64.
std::size_t base64_width(std::string_view line) {
    const bool is_mixed = std::ranges::any_of(line, is_letter) && line.find('=') == none;
    return line.size() >= narrowest_base64 && line.size() % 4 == 0 && is_mixed && is_base64(line) ? line.size() : 0;
}

/// The line that a join falls in, and its whole neighbours where they were seen.
struct Seam {
    std::optional<std::string_view> above, below;
    std::string line;
    bool is_whole = false;
};

Seam seam_of(std::string_view before, std::string_view after) {
    Seam seam;
    const std::size_t start = before.rfind('\n'), end = after.find('\n');
    seam.line = trimmed(std::string(before.substr(start + 1)) + std::string(after.substr(0, end)));
    seam.is_whole = start != none && end != none;
    if (const std::size_t earlier = start == none || start == 0 ? none : before.rfind('\n', start - 1); earlier != none)
        seam.above = trimmed(before.substr(earlier + 1, start - earlier));
    if (const std::size_t later = end == none ? none : after.find('\n', end + 1); later != none)
        seam.below = trimmed(after.substr(end + 1, later - end));
    return seam;
}

/// Base64 comes in lines of one width, after a blank line. Only the last is shorter.
std::optional<int> base64_fit(const Seam& seam) {
    constexpr int width_agrees = 6;
    const std::size_t above = base64_width(seam.above.value_or("")), below = base64_width(seam.below.value_or(""));
    if (!seam.is_whole || (above == 0 && below == 0) || seam.line.empty()) return 0;
    if (below == 0 && seam.line.starts_with("--")) return 0;
    if (!is_base64(seam.line) || seam.line.size() % 4 != 0) return std::nullopt;
    if (below != 0)
        return seam.line.size() == below && (above != 0 || seam.above.value_or("").empty())
                   ? std::optional(width_agrees)
                   : std::nullopt;
    const std::string_view next = seam.below.value_or("");
    return seam.line.size() <= above && (is_base64(next) || next.starts_with("--")) ? std::optional(0) : std::nullopt;
}

std::set<std::string_view> long_words(std::string_view text) {
    constexpr std::size_t shortest = 6;
    std::set<std::string_view> words;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end = std::min(text.find_first_of(" \t\r\n<>,;\"", at), text.size());
        if (end - at >= shortest) words.insert(text.substr(at, end - at));
        at = end + 1;
    }
    return words;
}

/// Text is wrapped, so a line that is longer than all around it is likely two.
bool is_overlong(const Seam& seam, std::string_view before, std::string_view after) {
    std::size_t widest = 0;
    for (const std::string_view text : {before, after}) {
        for (Line line = line_at(text, 0); line.ended; line = line_at(text, line.next))
            widest = std::max(widest, line.text.size());
    }
    return seam.is_whole && seam.line.size() > widest + 2;
}

}  // namespace

bool is_text(std::string_view bytes) {
    return bytes.find('\0') == none && std::ranges::count_if(bytes, is_binary) <= std::ssize(bytes) / 64;
}

bool is_overwritten(std::string_view bytes) { return std::ranges::count_if(bytes, is_binary) >= 8; }

std::optional<int> fit_of(std::string_view before, std::string_view after) {
    if (before.empty() || after.empty()) return 0;
    const bool has_crlf = before.find("\r\n") != none;
    if (has_crlf && before.ends_with('\r') != after.starts_with('\n')) return std::nullopt;
    const Seam seam = seam_of(before, after);
    std::optional<int> fit = base64_fit(seam);
    if (!fit) return std::nullopt;
    const std::set<std::string_view> earlier = long_words(before);
    for (const std::string_view word : long_words(after)) *fit += earlier.contains(word) ? 1 : 0;
    return *fit - (is_overlong(seam, before, after) ? 4 : 0);
}

}  // namespace mailcarve::dbx
