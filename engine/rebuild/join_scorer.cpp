#include "engine/rebuild/join_scorer.hpp"

#include <cmath>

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

/// Fills in what the whole lines show. They come nearest first.
void describe(const std::vector<std::string_view>& lines, Side& side) {
    side.lines = lines.size();
    for (const std::string_view line : lines) side.longest_line = std::max(side.longest_line, line.size());
    if (lines.size() >= 2 && lines[0].size() >= 40 && lines[0].size() == lines[1].size() && is_base64(lines[0]) &&
        is_base64(lines[1])) {
        side.base64_width = lines[0].size();
    }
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

Bits fit_headers(const CarverSet& carvers, const Side& before, const Side& after, std::string_view line,
                 const Line& next) {
    if (before.headers.in_headers) {
        if (line.empty()) return 0;
        const bool goes_on = is_header_line(line) && (!next.ended || next.text.empty() || is_header_line(next.text));
        return goes_on ? weights::headers_go_on : weights::headers_break_off;
    }
    // Headers follow headers, or what introduces them: a separator, a MIME boundary, a blank line.
    if (!after.headers.in_headers || before.lines < 3 || line.empty() || is_delimiter(carvers, line)) return 0;
    const bool opens_field = !field_name(line).empty();
    if (after.headers.is_sure && !opens_field) return weights::sure_headers_from_nowhere;
    return is_header_line(line) ? 0 : weights::headers_from_nowhere;
}

/// For a join that cuts this header line.
void fit_habits(const HeaderHabits& habits, const HeaderSide& before, const HeaderSide& after, std::string_view line,
                Fit& fit) {
    const std::string_view name = field_name(line);
    const std::string_view field = !name.empty() ? name : before.field ? std::string_view(*before.field) : "";
    if (before.cut_line.size() < name.size() / 2) {
        if (before.field) fit.field_order = habits.order(*before.field, name);
    } else if (!field.empty() && after.field) {
        fit.field_order = habits.order(field, *after.field);
    }
    if (!is_in_token(line, before.cut_line.size())) return;
    fit.token_width = habits.width({field, !name.empty(), !after.is_folded}, line.size());
    if (!ends_with_token(line, before.cut_line.size())) fit.token_width = std::min(fit.token_width, 0.0F);
    if (is_token_line(line) &&
        std::ranges::count(before.token_widths, line.size()) + std::ranges::count(after.token_widths, line.size()) > 1)
        fit.token_width = std::max(fit.token_width, weights::like_width);
    // A token has no spelling.
    const bool goes_on = is_in_token(before.cut_line, before.cut_line.size()) && is_in_token(after.cut_line, 0);
    if (goes_on || fit.token_width > 0) fit.spelling = std::max(fit.spelling, 0.0F);
}

/// Tokens are all different, which says nothing against a join.
std::string without_tokens(std::string_view text) {
    std::string kept;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end = std::min(text.find_first_of(" \t\r\n@.", at), text.size() - 1) + 1;
        if (!has_token(text.substr(at, end - at))) kept += text.substr(at, end - at);
        at = end;
    }
    return kept;
}

Bits fit_line_length(const Side& before, const Side& after, std::string_view line) {
    constexpr std::size_t widest_wrapped = 90;
    const std::size_t longest = std::max(before.longest_line, after.longest_line);
    if (before.lines < 3 || longest > widest_wrapped || line.find("://") != std::string_view::npos) return 0;
    return line.size() <= std::max<std::size_t>(longest + 2, 79) ? weights::line_fits_wrap : weights::line_overlong;
}

}  // namespace

Bits Fit::total(Bits words) const {
    const Bits at_break = line_ends + base64 + headers + field_order + token_width + line_length + spelling;
    const Bits kinship = signatures + relay_times + words;
    if (!in_headers) return at_break + kinship;
    return at_break + std::min(kinship, std::max(0.0F, weights::kinship_alone + weights::kinship_per_bit * at_break));
}

JoinScorer::JoinScorer(const Space& space, const CarverSet& carvers, const Language& language, const Disorder& disorder,
                       unsigned threads)
    : space_(space),
      carvers_(carvers),
      language_(language),
      disorder_(disorder),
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
    if (lines.empty() || is_header_line(lines.front())) {
        const Pages::View passage =
            pages_.view({side.passage.offset, side.passage.length - (side.text.size() - text.size())});
        side.headers = headers_before(passage.text, space_.start_at(side.passage.offset) != nullptr);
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
    side.headers = headers_after(pages_.view(side.passage).text);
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

    const std::string line =
        left.headers.in_headers ? left.headers.cut_line + right.headers.cut_line : straddling_line(left, right);
    const std::string_view own = std::string_view(right.text).substr(0, right.passage.length);
    const Line next = mail_line_at(own, mail_line_at(own, 0).next);
    Fit fit{.line_ends = fit_line_ends(left, right)};
    if (left.base64_width > 0 || right.base64_width > 0) {
        fit.base64 = fit_base64(carvers_, left, right, line, next.text);
        return fit;
    }
    fit.headers = fit_headers(carvers_, left, right, line, next);
    fit.spelling = language_.reads_on(left.text, right.text);
    if (!left.headers.in_headers) {
        fit.line_length = fit_line_length(left, right, line);
    } else if (fit.headers >= 0) {
        fit.in_headers = true;
        if (!line.empty()) fit_habits(language_.headers(), left.headers, right.headers, line, fit);
        if (left.headers.relayed && right.headers.relayed)
            fit.relay_times = language_.headers().fall_in_time(*left.headers.relayed - *right.headers.relayed);
        if (std::ranges::find_first_of(left.headers.marks, right.headers.marks) != left.headers.marks.end())
            fit.signatures = weights::shared_signature;
    }
    return fit;
}

Bits JoinScorer::same_words(std::uint64_t from, std::uint64_t to) {
    const auto words = [&](Side& of) -> const Language::Words& {
        if (!of.words) {
            const Pages::View view = pages_.view(of.passage);
            const std::string_view text = view.text.substr(0, text_length(view.text, of.passage.offset));
            of.words = of.headers.in_headers ? Language::words_of(without_tokens(text)) : Language::words_of(text);
        }
        return *of.words;
    };
    Side& left = side(from, false);
    Side& right = side(to, true);
    if (left.base64_width > 0 || right.base64_width > 0) return 0;
    return language_.same_words(words(left), words(right));
}

Bits JoinScorer::join(std::uint64_t from, std::uint64_t to) {
    const std::uint64_t place = (from * 0x9E3779B97F4A7C15 >> 40) + block_number(to);
    return joins_.get(place, {from, to}, [&] {
        const Fit found = fit(from, to);
        return found.total() < weights::hopeless_fit ? impossible : found.total(same_words(from, to));
    });
}

bool JoinScorer::may_be_in_base64(std::uint64_t boundary) {
    // The rest of a part's headers and its first lines.
    constexpr std::size_t looked_at = 400;
    const std::string_view text = before(boundary).text;
    return before(boundary).base64_width > 0 ||
           lowered(text.substr(text.size() - std::min(text.size(), looked_at))).find("base64") != std::string::npos;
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
    if (const auto recorded = space_.recorded_after(boundary)) {
        continuity += recorded == boundary ? weights::file_record : -weights::file_record;
    } else {
        continuity = std::lerp(continuity, weights::neighbour_in_disorder, disorder_.at(boundary));
    }
    const Fit found = fit(boundary, boundary);
    const bool is_plain = std::abs(continuity + found.total()) >= weights::beyond_doubt;
    return continuity + found.total(is_plain ? 0 : same_words(boundary, boundary));
}

void JoinScorer::trim_cache() {
    if (sides_.size() >= most_sides / sharers_) sides_.clear();
}

}  // namespace mailcarve
