#include "engine/rebuild/join_scorer.hpp"

#include <cmath>

#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/lines.hpp"
#include "engine/rebuild/weights.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t near = 480;
constexpr std::uint64_t passage_length = 4 * kibibyte;

// For all threads together.
constexpr std::uint64_t page_cache_size = 48 * mebibyte;
constexpr std::uint64_t most_scores = 1 << 19;
constexpr std::size_t most_sides = 1 << 16;

bool is_base64(std::string_view text) {
    return std::ranges::all_of(text,
                               [](char c) { return is_letter(c) || is_digit(c) || c == '+' || c == '/' || c == '='; });
}

bool is_header_line(std::string_view line) {
    return !line.empty() && (is_blank(line.front()) || !field_name(line).empty());
}

bool marks_headers(std::string_view line) {
    const std::string_view name = field_name(line);
    return mail_field(name) != 0 || name.starts_with("X-") || name.starts_with("List-") || name.starts_with("Content-");
}

/// A line of a signature or token that is folded into a header, as DKIM's are. It has no spelling and no words.
bool is_signature_line(std::string_view line) {
    constexpr std::size_t shortest = 40;
    const std::string_view token = line.substr(line.find_last_of(" \t") + 1);
    return is_header_line(line) && token.size() >= shortest && is_base64(token) && std::ranges::any_of(token, is_digit);
}

/// Fills in what the whole lines show. They come nearest first.
void describe(const std::vector<std::string_view>& lines, Side& side) {
    side.lines = lines.size();
    for (const std::string_view line : lines) side.longest_line = std::max(side.longest_line, line.size());
    if (lines.size() >= 2 && lines[0].size() >= 40 && lines[0].size() == lines[1].size() && is_base64(lines[0]) &&
        is_base64(lines[1])) {
        side.base64_width = lines[0].size();
    }
    side.has_signature = std::ranges::count_if(lines, is_signature_line) >= 2;
    const auto headers_end = std::ranges::find_if_not(lines, is_header_line);
    side.in_headers = headers_end - lines.begin() >= 2 && std::any_of(lines.begin(), headers_end, marks_headers);
}

/// The lines from `at` on that have an end.
std::vector<std::string_view> whole_lines(std::string_view text, std::size_t at) {
    std::vector<std::string_view> lines;
    lines.reserve(16);
    for (Line line = mail_line_at(text, at); line.ended; line = mail_line_at(text, line.next))
        lines.push_back(line.text);
    return lines;
}

/// How many bytes at the end of the text may be the beginning of a CRLF, or of a CR CR LF.
std::size_t cut_line_end(std::string_view text) {
    if (text.ends_with("\r\r") && text.find(doubled_crlf) != std::string_view::npos) return 2;
    return text.ends_with('\r') ? 1 : 0;
}

std::optional<LineEnd> last_line_end(std::string_view text) {
    text.remove_suffix(cut_line_end(text));
    const std::size_t at = text.find_last_of("\r\n");
    if (at == std::string_view::npos || at == 0) return std::nullopt;
    return text[at] == '\r' ? LineEnd::cr : text[at - 1] == '\r' ? LineEnd::crlf : LineEnd::lf;
}

/// The times in the Received and Date fields of these header lines, in order.
std::vector<std::int64_t> relay_times(std::string_view text) {
    constexpr std::size_t longest_date = 48;
    std::vector<std::int64_t> times;
    bool in_received = false;
    for (Line line = mail_line_at(text, mail_line_at(text, 0).next); line.ended && !line.text.empty();
         line = mail_line_at(text, line.next)) {
        const std::string_view name = field_name(line.text);
        if (!name.empty()) in_received = name == "Received";
        const std::size_t mark = name == "Date" ? name.size()
                                 : in_received  ? line.text.rfind(';')
                                                : std::string_view::npos;
        if (mark == std::string_view::npos) continue;
        const auto date = parse_date(trimmed(text.substr(line.text.data() - text.data() + mark + 1, longest_date)));
        if (date && date->zone) times.push_back(date->utc());
    }
    return times;
}

/// Each server puts its line on top, so the times fall through a message's headers, and by little.
Bits fit_relay_times(const Side& before, const Side& after) {
    constexpr std::int64_t hour = 3600;
    if (!before.relayed || !after.relayed) return 0;
    const std::int64_t fall = *before.relayed - *after.relayed;
    if (fall >= -hour / 4 && fall <= hour) return weights::relayed_within_hour;
    return fall >= -9 * hour && fall <= 72 * hour ? 0 : weights::relayed_out_of_order;
}

Bits fit_line_ends(const Side& before, const Side& after) {
    const bool cut_pair = before.text.ends_with('\r') && before.line_end == LineEnd::crlf;
    const bool ends_pair = after.text.starts_with('\n') || (cut_pair && after.text.starts_with("\r\n") &&
                                                            before.text.find(doubled_crlf) != std::string::npos);
    if (before.line_end == LineEnd::crlf && cut_pair != ends_pair) return weights::mixed_line_ends;
    if (!before.line_end || !after.line_end) return 0;
    return before.line_end == after.line_end ? weights::same_line_ends : weights::mixed_line_ends;
}

/// Whether the line is a MIME boundary, or the separator of some format.
bool is_delimiter(const CarverSet& carvers, std::string_view line) {
    return line.starts_with("--") ||
           std::ranges::any_of(carvers.messages, [&](const auto& carver) { return carver->opens_as_separator(line); });
}

Bits fit_base64(const CarverSet& carvers, const Side& before, const Side& after, std::string_view line,
                std::string_view next) {
    if (before.base64_width == 0) {
        return line.empty() || (line.size() == after.base64_width && is_base64(line)) ? weights::base64_edge
                                                                                      : weights::base64_other_width;
    }
    // Only the last line is shorter, and a blank line or a MIME boundary follows it.
    const bool closes = next.empty() || is_delimiter(carvers, next);
    if (line.size() == before.base64_width && is_base64(line)) {
        if (after.base64_width > 0)
            return after.base64_width == line.size() ? weights::base64_goes_on : weights::base64_other_width;
        if (next.empty()) return weights::base64_edge;
        return closes || (next.size() <= line.size() && is_base64(next)) ? weights::base64_goes_on_briefly
                                                                         : weights::base64_turns_to_text;
    }
    if (line.empty() || line.starts_with("--")) {
        if (after.base64_width > 0) return weights::base64_other_width;
        return line.empty() ? weights::base64_ends_at_join : weights::base64_edge;
    }
    const bool is_last = line.size() < before.base64_width && line.size() % 4 == 0 && is_base64(line);
    if (!is_last || after.base64_width > 0) return weights::base64_broken_line;
    return closes ? weights::base64_edge : weights::base64_ends_unclosed;
}

/// The line that two sides make between them.
std::string straddling_line(const Side& before, const Side& after) {
    const std::size_t cut_pair = before.line_end == LineEnd::crlf ? cut_line_end(before.text) : 0;
    return before.text.substr(before.text.size() - cut_pair - before.cut_length, before.cut_length) +
           after.text.substr(0, after.cut_length);
}

/// Such lines are as wide as their neighbours, but for a field's first and last.
Bits fit_signature(const Side& before, const Side& after, std::string_view line) {
    const auto has_like_line = [&](std::string_view text) {
        return std::ranges::any_of(whole_lines(text, mail_line_at(text, 0).next), [&](std::string_view other) {
            return other.size() == line.size() && is_signature_line(other);
        });
    };
    return has_like_line(before.text) || has_like_line(after.text) ? weights::signature_width : 0;
}

Bits fit_headers(const CarverSet& carvers, const Side& before, const Side& after, std::string_view line,
                 const Line& next) {
    if (before.in_headers) {
        if (line.empty()) return 0;
        const bool goes_on = is_header_line(line) && (!next.ended || next.text.empty() || is_header_line(next.text));
        return goes_on ? weights::headers_go_on : weights::headers_break_off;
    }
    // Headers follow headers, or what introduces them: a separator, a MIME boundary, a blank line.
    if (!after.in_headers || before.lines < 3 || line.empty() || is_delimiter(carvers, line)) return 0;
    return is_header_line(line) ? 0 : weights::headers_from_nowhere;
}

Bits fit_line_length(const Side& before, const Side& after, std::string_view line) {
    constexpr std::size_t widest_wrapped = 90;
    const std::size_t longest = std::max(before.longest_line, after.longest_line);
    if (before.lines < 3 || longest > widest_wrapped || line.find("://") != std::string_view::npos) return 0;
    return line.size() <= std::max<std::size_t>(longest + 2, 79) ? weights::line_fits_wrap : weights::line_overlong;
}

}  // namespace

JoinScorer::JoinScorer(const Space& space, const CarverSet& carvers, const Language& language, unsigned threads)
    : space_(space),
      carvers_(carvers),
      language_(language),
      sharers_(std::max(threads, 2U)),
      pages_(space, page_cache_size / sharers_),
      openings_(std::min(block_number(space.source.size()), most_scores / sharers_)),
      continuities_(std::min(block_number(space.source.size()), most_scores / sharers_)),
      joins_(std::min(64 * (space.framed.size() + space.bare.size()), most_scores / sharers_)) {}

Side& JoinScorer::side(std::uint64_t boundary, bool after) {
    const auto [entry, is_new] = sides_.try_emplace(boundary * 2 + (after ? 1 : 0));
    if (is_new) entry->second = after ? read_after(boundary) : read_before(boundary);
    return entry->second;
}

Side JoinScorer::read_before(std::uint64_t boundary) {
    Side side;
    const Run* open = boundary > 0 ? space_.open.run_from(boundary - 1) : nullptr;
    if (open == nullptr || open->offset >= boundary) return side;
    side.passage = run_between(std::max(open->offset, boundary - std::min(boundary, passage_length)), boundary);
    const Pages::View view = pages_.view(run_between(std::max(open->offset, boundary - sector_size), boundary));
    std::string_view text = view.text;
    // One stray control byte does not end the text.
    if (text_length(text, boundary - text.size()) < text.size()) {
        text = {std::find_if(text.rbegin(), text.rend(), is_binary).base(), text.end()};
        side.passage = {boundary - text.size(), text.size()};
    }
    if (const auto starts = space_.starts_in(side.passage); !starts.empty()) {
        side.passage = run_between(starts.back().offset, boundary);
    }
    side.line_end = last_line_end(text);
    side.text = text = text.substr(text.size() - std::min({text.size(), near, side.passage.length}));
    if (side.line_end == LineEnd::crlf) text.remove_suffix(cut_line_end(text));
    side.cut_length = text.size() - (text.find_last_of("\r\n") + 1);
    std::vector<std::string_view> lines = whole_lines(text, mail_line_at(text, 0).next);
    std::ranges::reverse(lines);
    describe(lines, side);
    // Too soon after a start for its fields to show it.
    side.in_headers |= side.passage.length == side.text.size() && space_.start_at(side.passage.offset) != nullptr &&
                       mail_line_at(text, 0).ended && std::ranges::all_of(lines, is_header_line);
    if (side.in_headers) {
        const std::vector<std::int64_t> times = relay_times(pages_.view(side.passage).text);
        if (!times.empty()) side.relayed = times.back();
    }
    return side;
}

Side JoinScorer::read_after(std::uint64_t boundary) {
    Side side;
    side.passage = {boundary, std::min(space_.open.rest_of_run(boundary), passage_length)};
    const std::span<const MessageStart> starts = space_.starts_in({boundary, passage_length});
    side.at_start = !starts.empty() && starts.front().offset == boundary;
    if (side.at_start) return side;
    const Pages::View view = pages_.view({boundary, std::min(side.passage.length, sector_size)});
    std::string_view text = view.text.substr(0, text_length(view.text, boundary));
    if (text.size() < view.text.size()) {
        side.passage.length = text.size();
        // Binary data often opens with a few bytes that could be text. A file's own text ends with a line, or
        // zeros fill its sector.
        const bool is_filled =
            text.size() >= 8 && view.text.find_first_not_of('\0', text.size()) == std::string_view::npos;
        if (!text.empty() && !is_line_break(text.back()) && text.size() < 128 && !is_filled) return side;
    }
    if (!starts.empty()) side.passage.length = std::min(side.passage.length, starts.front().offset - boundary);
    side.line_end = first_line_end(text.substr(text.starts_with('\n') ? 1 : 0));
    side.text = text = text.substr(0, near);
    text = text.substr(0, side.passage.length);
    const Line cut = mail_line_at(text, 0);
    side.cut_length = cut.text.size();
    describe(whole_lines(text, cut.next), side);
    if (side.in_headers) {
        const std::vector<std::int64_t> times = relay_times(pages_.view(side.passage).text);
        if (!times.empty()) side.relayed = times.front();
    }
    return side;
}

Fit JoinScorer::fit(std::uint64_t from, std::uint64_t to) {
    const Side& left = before(from);
    const Side& right = after(to);
    if (right.at_start) {
        const int line_ends = closing_of(left.text).line_ends;
        // Few messages end just at a boundary, while every file starts at one.
        return {.line_ends = line_ends == 2   ? weights::blank_line_before_start
                             : line_ends == 1 ? weights::line_end_before_start
                                              : impossible};
    }
    if (left.text.empty() || right.text.empty()) return {.spelling = impossible};

    const std::string line = straddling_line(left, right);
    const std::string_view own = std::string_view(right.text).substr(0, right.passage.length);
    const Line next = mail_line_at(own, mail_line_at(own, 0).next);
    Fit fit{.line_ends = fit_line_ends(left, right)};
    if (left.base64_width > 0 || right.base64_width > 0) {
        fit.base64 = fit_base64(carvers_, left, right, line, next.text);
        return fit;
    }
    fit.headers = fit_headers(carvers_, left, right, line, next);
    fit.relay_times = fit_relay_times(left, right);
    if (!left.in_headers) fit.line_length = fit_line_length(left, right, line);
    fit.spelling = language_.reads_on(left.text, right.text);
    if (is_signature_line(line)) {
        fit.base64 = fit_signature(left, right, line);
        fit.spelling = std::max(fit.spelling, 0.0F);
    }
    return fit;
}

Bits JoinScorer::same_words(std::uint64_t from, std::uint64_t to) {
    const auto words = [&](Side& of) -> const Language::Words& {
        if (!of.words) {
            const Pages::View view = pages_.view(of.passage);
            of.words = Language::words_of(view.text.substr(0, text_length(view.text, of.passage.offset)));
        }
        return *of.words;
    };
    Side& left = side(from, false);
    Side& right = side(to, true);
    if (left.base64_width > 0 || right.base64_width > 0) return 0;
    const Bits evidence = language_.same_words(words(left), words(right));
    // Signatures are all different, which says nothing against a join.
    const bool is_signed = left.has_signature || right.has_signature;
    return is_signed ? std::max(evidence, 0.0F) : evidence;
}

Bits JoinScorer::join(std::uint64_t from, std::uint64_t to) {
    const std::uint64_t place = (from * 0x9E3779B97F4A7C15 >> 40) + block_number(to);
    return joins_.get(place, {from, to}, [&] {
        const Bits total = fit(from, to).total();
        return total < weights::hopeless_fit ? impossible : total + same_words(from, to);
    });
}

bool JoinScorer::opens_with_text(std::uint64_t boundary, std::optional<LineEnd> line_end) {
    const Opening opening = openings_.get(block_number(boundary), boundary, [&] {
        return Opening{!after(boundary).text.empty(), after(boundary).line_end};
    });
    return opening.is_text && (!opening.line_end || !line_end || opening.line_end == line_end);
}

Bits JoinScorer::continuity(std::uint64_t boundary) {
    return continuities_.get(block_number(boundary), boundary, [&] { return measure_continuity(boundary); });
}

Bits JoinScorer::neighbour_odds() const {
    const float size = static_cast<float>(std::min(space_.geometry.size, 8 * kibibyte));
    return weights::per_halved_block * std::log2(16 * kibibyte / size);
}

Bits JoinScorer::measure_continuity(std::uint64_t boundary) {
    Bits continuity = neighbour_odds();
    if (const auto recorded = space_.recorded_after(boundary))
        continuity += recorded == boundary ? weights::file_record : -weights::file_record;
    continuity += fit(boundary, boundary).total();
    return std::abs(continuity) < weights::beyond_doubt ? continuity + same_words(boundary, boundary) : continuity;
}

void JoinScorer::trim_cache() {
    if (sides_.size() >= most_sides / sharers_) sides_.clear();
}

}  // namespace mailcarve
