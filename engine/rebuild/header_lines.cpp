#include "engine/rebuild/header_lines.hpp"

#include <charconv>

#include "engine/base/hash.hpp"
#include "engine/base/sorted.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/lines.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

bool is_token_character(char c) {
    return is_letter(c) || is_digit(c) || c == '+' || c == '/' || c == '=' || c == '?' || c == '-' || c == '_';
}

/// Base64 turns from a small letter to a capital at every sixth character; words and paths hardly ever do.
bool is_random(std::string_view token) {
    constexpr std::size_t shortest = 24;
    if (token.size() < shortest) return false;
    std::size_t turns = 0;
    for (std::size_t i = 1; i < token.size(); ++i)
        turns += token[i - 1] >= 'a' && token[i - 1] <= 'z' && token[i] >= 'A' && token[i] <= 'Z' ? 1 : 0;
    return turns >= 2 && turns * 20 >= token.size();
}

std::size_t token_end(std::string_view line, std::size_t at) {
    while (at < line.size() && is_token_character(line[at])) ++at;
    return at;
}

bool marks_headers(std::string_view line) {
    const std::string_view name = field_name(line);
    if (name.empty()) return is_token_line(line);
    return mail_field(name) != 0 || starts_with_ignoring_case(name, "X-") || name.starts_with("List-") ||
           name.starts_with("Content-") || name.starts_with("ARC-");
}

/// The time in a signature's `t=` tag.
std::optional<std::int64_t> signing_time(std::string_view line) {
    constexpr std::size_t digits = 10;
    const std::size_t tag = line.find("t=1");
    if (tag == none || tag == 0 || !is_blank(line[tag - 1]) || line.size() <= tag + 2 + digits) return std::nullopt;
    std::int64_t time = 0;
    const char* end = line.data() + tag + 2 + digits;
    return std::from_chars(end - digits, end, time).ptr == end && *end == ';' ? std::optional(time) : std::nullopt;
}

/// Authentication-Results quotes eight characters of `b=`, and each server that signs repeats `bh=`.
void add_marks(std::string_view line, std::vector<std::uint64_t>& marks) {
    constexpr std::size_t length = 8;
    for (std::size_t at = line.find('='); at != none; at = line.find('=', at + 1)) {
        const std::size_t name = line.find_last_of(" \t;.", at) + 1;
        if (const std::string_view tag = line.substr(name, at - name); tag != "b" && tag != "bh") continue;
        const std::size_t value = at + (line.substr(at).starts_with("=\"") ? 2 : 1);
        if (token_end(line, value) >= value + length) marks.push_back(quick_hash(line.substr(value, length)));
    }
}

/// `lines` are header lines, in their order on the disk.
void describe(std::span<const std::string_view> lines, bool is_after, HeaderSide& side) {
    constexpr std::size_t plenty = 8;
    constexpr std::size_t near_lines = 6;
    const auto marked = std::ranges::count_if(lines.first(std::min<std::size_t>(lines.size(), 64)), marks_headers);
    side.in_headers |= lines.size() >= 2 && marked >= 1;
    side.is_sure |= lines.size() >= plenty && marked >= 3;
    for (std::size_t i = 0; i < lines.size() && (i < near_lines || !side.field); ++i) {
        const std::string_view line = lines[is_after ? i : lines.size() - 1 - i];
        if (i < near_lines && is_token_line(line)) side.token_widths.push_back(line.size());
        if (!side.field && !is_blank(line.front())) side.field = field_name(line);
    }
    if (!side.in_headers) return;
    if (const std::vector<std::int64_t> times = relay_times(lines); !times.empty())
        side.relayed = is_after ? times.front() : times.back();
    for (const std::string_view line : lines) add_marks(line, side.marks);
    std::ranges::sort(side.marks);
    drop_repeats(side.marks);
}

}  // namespace

Lines whole_lines(std::string_view text, std::size_t at) {
    Lines lines;
    lines.reserve(16);
    for (Line line = mail_line_at(text, at); line.ended; line = mail_line_at(text, line.next))
        lines.push_back(line.text);
    return lines;
}

bool is_header_line(std::string_view line) {
    return !line.empty() && (is_blank(line.front()) || !field_name(line).empty());
}

bool is_in_token(std::string_view line, std::size_t position) {
    std::size_t first = std::min(position, line.size());
    while (first > 0 && is_token_character(line[first - 1])) --first;
    return is_random(line.substr(first, token_end(line, first) - first));
}

bool ends_with_token(std::string_view line, std::size_t position) {
    const std::size_t end = token_end(line, position);
    return (end == line.size() || line.substr(end) == ";") && is_in_token(line, position);
}

bool is_token_line(std::string_view line) {
    const std::size_t first = line.find_first_not_of(" \t");
    return first != none && first > 0 && ends_with_token(line, first);
}

bool has_token(std::string_view line) {
    for (std::size_t at = 0; at < line.size(); ++at) {
        const std::size_t end = token_end(line, at);
        if (is_random(line.substr(at, end - at))) return true;
        at = end;
    }
    return false;
}

std::vector<std::int64_t> relay_times(std::span<const std::string_view> lines) {
    constexpr std::size_t longest_date = 48;
    std::vector<std::int64_t> times;
    bool in_received = true;  // for lines whose field began before them
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const std::string_view line = lines[i];
        const std::string_view name = field_name(line);
        if (!name.empty()) in_received = name == "Received" || name == "X-Received";
        if (const std::optional<std::int64_t> time = signing_time(line)) times.push_back(*time);
        const std::size_t mark = name == "Date" ? name.size() : in_received ? line.rfind(';') : none;
        if (mark == none) continue;
        std::string text(line.substr(mark + 1, longest_date));
        if (i + 1 < lines.size() && is_blank(lines[i + 1].front())) text += lines[i + 1].substr(0, longest_date);
        if (const auto date = parse_date(trimmed(text)); date && date->zone) times.push_back(date->utc());
    }
    return times;
}

HeaderSide headers_before(std::string_view text, bool from_start) {
    HeaderSide side{.cut_line = std::string(text.substr(text.find_last_of("\r\n") + 1))};
    const Line first = mail_line_at(text, 0);
    const Lines lines = whole_lines(text, first.next);
    const auto opening = std::find_if_not(lines.rbegin(), lines.rend(), is_header_line).base();
    side.in_headers = side.is_sure = from_start && first.ended && opening == lines.begin();
    describe({opening, lines.end()}, false, side);
    return side;
}

HeaderSide headers_after(std::string_view text) {
    const Line cut = mail_line_at(text, 0);
    HeaderSide side{.cut_line = std::string(cut.text)};
    Lines lines;
    Line line = mail_line_at(text, cut.next);
    for (; line.ended && is_header_line(line.text); line = mail_line_at(text, line.next)) lines.push_back(line.text);
    side.is_folded = !lines.empty() && is_blank(lines.front().front());
    describe(lines, true, side);
    if (!side.field && line.ended && line.text.empty()) side.field = "";
    return side;
}

}  // namespace mailcarve
