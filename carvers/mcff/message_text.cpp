#include "carvers/mcff/message_text.hpp"

#include "carvers/mcff/layout.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::mcff {
namespace {

constexpr std::size_t longest_field_name = 76;
constexpr std::size_t none = std::string_view::npos;

constexpr bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
constexpr bool is_name_character(char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '_'; }

/// The first Message-ID field's value, unfolded and without its outer brackets. The first line has the record's ID
/// stuck to its front, so there the name may stand anywhere.
std::string message_id_value(std::string_view text) {
    constexpr std::string_view name = "message-id:";
    Line line = line_at(text, 0);
    std::size_t at = lowered(line.text).find(name);
    while (at == none) {
        line = line_at(text, line.next);
        if (line.text.empty()) return {};
        if (starts_with_ignoring_case(line.text, name)) at = 0;
    }
    std::string value(trimmed(line.text.substr(at + name.size())));
    for (line = line_at(text, line.next); !line.text.empty() && is_blank(line.text[0]);
         line = line_at(text, line.next)) {
        if (!value.empty()) value += ' ';
        value += trimmed(line.text);
    }
    if (value.ends_with('>')) value.pop_back();
    return value.substr(value.starts_with('<') ? 1 : 0);
}

/// Writers differ on a comment after the ID: some keep it.
std::optional<TextStart> start_after_repeated_id(std::string_view text) {
    const std::string value = message_id_value(text);
    const std::string_view whole = value;
    const std::string_view bracketed = whole.substr(whole.find('<') + 1);
    for (std::string_view id : {whole, whole.substr(0, whole.find('>')), bracketed.substr(0, bracketed.find('>'))}) {
        id = id.substr(0, longest_id);
        const std::size_t at = id.empty() ? none : text.substr(0, longest_id + id.size()).find(id);
        if (at == none) continue;
        const std::string_view rest = text.substr(at + id.size());
        if (opens_field(rest) || rest.starts_with("From ")) return TextStart{at + id.size(), id.size()};
    }
    return std::nullopt;
}

/// How many of the last bytes of `text` are a field's name: a common one, or capitalised words joined by hyphens.
std::size_t name_size_at_end(std::string_view text) {
    std::size_t size = 0;
    for (std::size_t at = text.size(); at > 0 && is_name_character(text[at - 1]); --at) {
        if (!is_capital(text[at - 1])) continue;
        size = text.size() - (at - 1);
        if (text.substr(at - 1).starts_with("X-")) break;
        const bool in_acronym = at > 1 && is_capital(text[at - 2]) && (at == text.size() || !is_letter(text[at]));
        if (!in_acronym && (at == 1 || text[at - 2] != '-')) break;
    }
    for (const std::string_view name : {"return-path", "received", "delivered-to", "message-id", "mime-version", "from",
                                        "date", "subject", "to", "path", "newsgroups", "dkim-signature", "x-uidl"}) {
        if (!ends_with_ignoring_case(text, name)) continue;
        const bool ends_id_in_capitals = size == name.size() + 1;
        if (size < name.size() || ends_id_in_capitals) size = name.size();
    }
    return size;
}

std::optional<TextStart> start_by_grammar(std::string_view text) {
    const std::string_view opening = text.substr(0, longest_header);
    for (std::size_t colon = opening.find(": "); colon != none; colon = opening.find(": ", colon + 1)) {
        const std::size_t size = name_size_at_end(opening.substr(0, colon));
        if (size > 0 && opens_with_whole_line(as_bytes(text.substr(colon - size)))) return TextStart{colon - size};
    }
    return std::nullopt;
}

}  // namespace

bool ends_in_text(Bytes bytes) {
    constexpr std::size_t sample_size = 16;
    constexpr std::ptrdiff_t most_strays = 2;
    if (bytes.size() < sample_size) return false;
    const Bytes sample = bytes.last(sample_size);
    return std::ranges::count(sample, 0) == 0 &&
           std::ranges::count_if(sample, [](std::uint8_t byte) { return !is_text_byte(byte); }) <= most_strays;
}

bool opens_field(std::string_view text) {
    const std::size_t colon = text.substr(0, longest_field_name + 1).find(':');
    if (colon == none || !is_letter(text[0])) return false;
    return std::ranges::all_of(text.substr(0, colon), [](char c) { return is_name_character(c) || c == '.'; });
}

bool opens_with_whole_line(Bytes text) {
    const std::string_view opening = as_text(slice(text, 0, longest_header));
    const Line line = line_at(opening, 0);
    if (!line.ended || !is_text(as_bytes(line.text))) return false;
    const std::string_view rest = opening.substr(line.next);
    return !rest.empty() && (is_space(rest[0]) || opens_field(rest));
}

std::optional<TextStart> find_text_start(Bytes bytes) {
    const std::string_view text = as_text(slice(bytes, 0, limits::header_size));
    if (const auto start = start_after_repeated_id(text)) return start;
    return start_by_grammar(text);
}

}  // namespace mailcarve::mcff
