#include "carvers/mbox/openings.hpp"

#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/lines.hpp"

namespace mailcarve::mbox {
namespace {

/// The last line of the text, without its line end.
std::string_view last_line(std::string_view text) {
    const auto start = std::find_if(text.rbegin(), text.rend(), is_line_break).base();
    return {start, text.end()};
}

/// What lies before a place in a header block.
struct FieldsBefore {
    std::uint32_t mail_fields = 0;
    std::string_view value_of;  ///< the field's name, if nothing of its value has come yet
};

/// None unless the text stops in a header block.
std::optional<FieldsBefore> fields_before(std::string_view text) {
    text.remove_prefix(text.size() - std::min(text.size(), Hit::reach));
    const std::string_view whole = text;
    FieldsBefore before;
    int fields = 0;
    for (bool is_first = true; !text.empty(); is_first = false) {
        const std::string_view line = last_line(text);
        if (!is_first && line.starts_with(separator_word) && parse_separator(whole.substr(line.data() - whole.data())))
            return before;
        const std::string_view name = field_name(line);
        if (name.empty() && !is_first && (line.empty() || !is_blank(line.front()))) break;
        if (!name.empty()) {
            const std::size_t value = line.data() - whole.data() + line.find(':') + 1;
            if (++fields == 1 && trimmed(whole.substr(value)).empty()) before.value_of = name;
            before.mail_fields |= mail_field(name);
        }
        text.remove_suffix(line.size());
        text.remove_suffix(closing_of(text).last_length);
    }
    const bool is_block = (fields >= 2 && before.mail_fields != 0) || before.value_of.starts_with("X-");
    return is_block ? std::optional(before) : std::nullopt;
}

/// Whether the fields after a From_ line cannot be of one block with those before it.
bool breaks_block(const FieldsBefore& before, std::string_view after) {
    constexpr std::uint32_t once_only = field_from | field_subject | field_date | field_message_id;
    // Of the fields that mark mail, only Subject is free text.
    if ((mail_field(before.value_of) & ~field_subject) != 0) return true;
    const Headers headers(after.substr(0, Hit::reach));
    return std::ranges::any_of(headers.fields(), [&](const Headers::Field& field) {
        return (mail_field(field.name) & before.mail_fields & once_only) != 0;
    });
}

/// Bytes that are no text: binary data, a byte-order mark, or the filling of a wiped sector.
bool ends_in_foreign_bytes(std::string_view text) {
    constexpr std::size_t reach = 48;
    const std::string_view near = text.substr(text.size() - std::min(text.size(), reach));
    const bool is_filling = near.size() == reach && static_cast<std::uint8_t>(near.back()) >= 0x80 &&
                            near.find_first_not_of(near.back()) == std::string_view::npos;
    return is_filling || near.ends_with(byte_order_mark) || std::ranges::any_of(near, is_binary);
}

/// A sender and a date, and nothing that a sentence would have.
bool is_plain(const Separator& separator, std::string_view text) {
    const std::string_view line = trimmed(line_at(text, 0).text);
    const std::string_view sender = separator.sender;
    const auto spaces = std::ranges::count(sender, ' ');
    const bool is_address =
        spaces == 0 || sender.starts_with('"') || (spaces == 2 && sender.find(" at ") != sender.npos);
    return separator.time && !separator.is_git() && !sender.empty() && is_address &&
           (is_digit(line.back()) || to_lower(line.back()) != line.back());
}

std::optional<Opening> opening_in_line(std::string_view text, std::size_t at, std::uint64_t offset) {
    const std::string_view ahead = text.substr(at);
    const std::string_view before = text.substr(0, at);
    if (!ahead.starts_with(separator_word)) return std::nullopt;
    const std::optional<Separator> separator = parse_separator(ahead.substr(0, longest_usual_separator));
    if (!separator || !separator->time) return std::nullopt;
    const std::string_view after = ahead.substr(separator->length);
    const HeaderShape headers = header_shape(after);
    if (headers.mail_field_count() < 2) return std::nullopt;
    // A mailbox's own quoting.
    const bool is_marked = is_quoted(text, at);
    if (is_marked && before.ends_with('>')) return std::nullopt;

    const std::optional<FieldsBefore> fields = fields_before(before);
    const bool is_broken = fields && breaks_block(*fields, after);
    if (fields && !is_broken && !fields->value_of.empty()) return std::nullopt;
    if (ends_in_foreign_bytes(before) && !is_marked) return Opening{*separator, Footing::sure};
    const std::string_view words = trimmed(before.substr(at - std::min<std::size_t>(at, 16)));
    if (!is_broken && (is_marked || words.ends_with(':'))) return Opening{*separator, Footing::introduced};
    if (offset % sector_size == 0 && (!fields || is_broken)) return Opening{*separator, Footing::sure};
    const char last = before.back();
    const bool may_open_quotation =
        static_cast<std::uint8_t>(last) >= 0x80 || std::string_view(" \t\"'`([<>|").find(last) != before.npos;
    return Opening{*separator, may_open_quotation && !is_broken ? Footing::between_words : Footing::cuts_word};
}

}  // namespace

bool is_later(const Separator& next, const Separator& own) {
    return next.style == own.style && next.time && own.time && next.time->utc() > own.time->utc();
}

bool is_earlier(const Separator& next, const Separator& own) {
    return next.style == own.style && next.time && own.time && next.time->utc() < own.time->utc();
}

bool Opening::ends(const Separator& own) const {
    switch (footing) {
        case Footing::sure:
        case Footing::no_headers:
            return !separator.is_git() || own.is_git();
        case Footing::cuts_word:
            return separator.style == own.style;
        case Footing::before_text:
        case Footing::between_words:
            return is_later(separator, own);
        case Footing::introduced:
            break;
    }
    return false;
}

std::optional<Opening> opening_at(std::string_view text, std::size_t at, std::uint64_t offset) {
    if (at > 0 && !is_line_break(text[at - 1]) && !is_binary(text[at - 1])) return opening_in_line(text, at, offset);
    if (const std::optional<Separator> separator = opening_separator(text, at)) return Opening{*separator};
    if (at > 0 && !is_line_break(text[at - 1])) return std::nullopt;
    const std::string_view ahead = text.substr(at);
    const std::optional<Separator> separator =
        ahead.starts_with(separator_word) ? parse_separator(ahead) : std::nullopt;
    if (!separator || !is_plain(*separator, ahead)) return std::nullopt;
    const bool is_blank_after = mail_line_at(ahead, separator->length).text.empty();
    return Opening{*separator, is_blank_after ? Footing::no_headers : Footing::before_text};
}

bool is_field_value(std::string_view text, std::size_t at) {
    if (at == 0 || is_line_break(text[at - 1])) return false;
    const std::optional<FieldsBefore> fields = fields_before(text.substr(0, at));
    return fields && !fields->value_of.empty() && !breaks_block(*fields, text.substr(mail_line_at(text, at).next));
}

}  // namespace mailcarve::mbox
