#include "carvers/mbox/separator.hpp"

#include <array>

#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/lines.hpp"

namespace mailcarve::mbox {
namespace {

constexpr std::size_t longest_separator = 64 * kibibyte;
constexpr std::size_t longest_undated = 400;
constexpr std::size_t longest_date = 128;

/// Writers that put the same word on every separator. Any other sender is an address.
constexpr std::array<std::string_view, 4> fixed_senders = {"???@???", "-", "VM", ""};
constexpr std::uint32_t sender_mask = 7;

bool is_one_of(std::string_view word, std::string_view names) {
    for (std::size_t at = 0; at < names.size(); at += 3) {
        if (equal_ignoring_case(word.substr(0, 3), names.substr(at, 3))) return true;
    }
    return false;
}

/// A weekday, then a month or a day. Looking at both tells a date from a login name that spells a weekday.
bool opens_date(std::string_view text) {
    if (text.size() < 16 || (text[3] != ' ' && text[3] != ',') || !is_one_of(text, "montuewedthufrisatsun"))
        return false;
    const std::string_view next = trimmed(text.substr(4));
    return next.find(':') != std::string_view::npos &&
           (is_digit(next.front()) || is_one_of(next, "janfebmaraprmayjunjulaugsepoctnovdec"));
}

std::uint32_t style_of(const Separator& separator, bool two_spaces) {
    const auto sender = std::ranges::find(fixed_senders, separator.sender) - fixed_senders.begin();
    const unsigned date = !separator.time ? 0 : separator.time->zone ? 1 : two_spaces ? 2 : 3;
    return sender | date << 3 | static_cast<unsigned>(separator.line_end) << 5 | (separator.is_git() ? 1U : 0U) << 7;
}

std::optional<Separator> parse_line(std::string_view text) {
    text = text.substr(0, longest_separator);
    const Line line = mail_line_at(text, 0);
    if (!line.ended || line.text.size() < separator_word.size()) return std::nullopt;

    Separator separator{.length = line.next, .line_end = first_line_end(text).value_or(LineEnd::lf)};
    const std::string_view rest = line.text.substr(separator_word.size());
    std::size_t date = 0;
    for (; date < rest.size(); ++date) {
        if ((date > 0 && !is_blank(rest[date - 1])) || !opens_date(rest.substr(date, longest_date))) continue;
        separator.time = parse_date(rest.substr(date, longest_date));
        if (separator.time) break;
    }
    if (!separator.time && line.next > longest_undated) return std::nullopt;
    separator.sender = trimmed(rest.substr(0, date));
    separator.style = style_of(separator, rest.substr(0, date).ends_with("  "));
    return separator;
}

/// The dated From_ lines that the text opens with, if headers follow them.
std::string_view stacked_lines(std::string_view text) {
    constexpr int most_lines = 3;
    std::size_t at = 0;
    for (int lines = 0; lines < most_lines && text.substr(at).starts_with(separator_word); ++lines) {
        const std::optional<Separator> line = parse_line(text.substr(at));
        if (!line || !line->time) return {};
        at += line->length;
    }
    return at > 0 && !field_name(text.substr(at, longest_undated)).empty() ? text.substr(0, at) : std::string_view();
}

}  // namespace

bool Separator::is_git() const {
    constexpr std::int64_t constant_date = 1'000'684'800;
    return time && time->clock == constant_date && sender.size() >= 40;
}

std::optional<Separator> parse_separator(std::string_view text) {
    std::optional<Separator> separator = parse_line(text);
    if (separator && (separator->time || separator->sender.empty() || separator->sender == "-")) {
        separator->older = stacked_lines(text.substr(separator->length));
        separator->length += separator->older.size();
    }
    return separator;
}

bool is_quoted(std::string_view text, std::size_t at) {
    const std::size_t mark = at;
    while (at > 0 && mark - at < 16 && (text[at - 1] == '>' || is_blank(text[at - 1]))) --at;
    return at < mark && (at == 0 || is_line_break(text[at - 1]));
}

bool opens_nearly_with_from(std::string_view text) {
    if (text.size() < separator_word.size()) return false;
    std::uint64_t flipped = 0;
    for (std::size_t i = 0; i < separator_word.size(); ++i) {
        flipped = flipped << 8 | static_cast<std::uint8_t>(text[i] ^ separator_word[i]);
    }
    return (flipped & (flipped - 1)) == 0;
}

std::optional<Separator> opening_separator(std::string_view text, std::size_t at) {
    const std::string_view ahead = text.substr(at);
    if (!opens_nearly_with_from(ahead) || is_quoted(text, at)) return std::nullopt;
    const bool opens_line = at == 0 || is_line_break(text[at - 1]) || is_binary(text[at - 1]);
    const bool may_be_long = at == 0 || is_line_break(text[at - 1]);
    const std::optional<Separator> separator =
        parse_separator(may_be_long ? ahead : ahead.substr(0, longest_usual_separator));
    if (!separator) return std::nullopt;
    const bool intact = opens_line && ahead.starts_with(separator_word);
    if (!intact && !separator->time) return std::nullopt;

    // The less the line itself proves, the more its headers must.
    const HeaderShape headers = header_shape(ahead.substr(separator->length));
    const int mail_fields = headers.mail_field_count();
    const bool one_word = separator->sender.find(' ') == std::string_view::npos;
    bool opens = mail_fields >= 2 && (separator->time || headers.opens_with_field || mail_fields >= 3);
    if (intact && headers.opens_with_field) {
        opens |= separator->time ? mail_fields >= 1 || one_word : one_word && mail_fields >= 1 && headers.fields >= 2;
    }
    return opens ? separator : std::nullopt;
}

bool follows_announcement(std::string_view text, std::size_t at) {
    const std::size_t reach = std::min<std::size_t>(at, 80);
    const std::string_view before = trimmed(text.substr(at - reach, reach));
    if (!before.ends_with("--")) return false;
    const std::string line = lowered(before.substr(before.find_last_of("\r\n") + 1));
    return line.find("end ") == std::string::npos &&
           (line.find("included message") != std::string::npos || line.find("forwarded message") != std::string::npos);
}

bool could_start_separator(std::string_view fragment, std::uint32_t style) {
    std::string expected(separator_word);
    if (const std::uint32_t sender = style & sender_mask; sender < fixed_senders.size()) {
        expected += fixed_senders.at(sender);
    }
    const std::size_t shared = std::min(fragment.size(), expected.size());
    if (fragment.empty() || fragment.size() > longest_undated || !expected.starts_with(fragment.substr(0, shared)))
        return false;
    // After the sender only a date can follow.
    const std::size_t space = fragment.find(' ', shared);
    const std::string_view date = space == std::string_view::npos ? "" : trimmed(fragment.substr(space));
    return date.size() < 3 || is_one_of(date, "montuewedthufrisatsun");
}

}  // namespace mailcarve::mbox
