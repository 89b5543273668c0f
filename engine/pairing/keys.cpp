#include "engine/pairing/keys.hpp"

#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t subject_characters = 40;

/// Hashes the ASCII letters and digits among the first characters of the text.
std::uint32_t key_of(std::string_view text, std::size_t characters) {
    std::string kept;
    bool after_space = true;
    for (const char c : text) {
        const bool counts = (c & 0xC0) != 0x80 && !(after_space && is_space(c));
        if (counts && characters-- == 0) break;
        after_space = is_space(c);
        if (is_letter(c) || is_digit(c)) kept += to_lower(c);
    }
    return kept.empty() ? 0 : static_cast<std::uint32_t>(quick_hash(kept) >> 16) | 1;
}

/// Of the "Re:", "Re[2]:" or "Re(2):" that opens the subject, if any.
std::size_t reply_mark_length(std::string_view subject) {
    if (!starts_with_ignoring_case(subject, "re")) return 0;
    const std::size_t colon = subject.find_first_not_of("[]()0123456789", 2);
    return colon < subject.size() && subject[colon] == ':' ? colon + 1 : 0;
}

std::pair<std::uint32_t, SubjectOpening> subject_keys(std::string_view subject) {
    const std::string decoded = decode_header(subject);
    // An encoded word that was cut short cannot be decoded, and so not compared.
    if (decoded.find("=?") != std::string::npos) return {0, {.is_all = false}};
    // Some indexes keep "Re:" as a flag.
    std::string_view text = trimmed(decoded);
    while (const std::size_t length = reply_mark_length(text)) text = trimmed(text.substr(length));
    // A character that the index's charset lacks becomes a question mark.
    const std::string_view plain(text.begin(),
                                 std::ranges::find_if(text, [](char c) { return (c & 0x80) != 0 || c == '?'; }));
    return {key_of(text, subject_characters), {key_of(plain, subject_characters), plain.size() == text.size()}};
}

std::uint16_t blank_lines_of(std::string_view text, bool crlf) {
    const std::size_t line_ends = (text.size() - (text.find_last_not_of("\r\n") + 1)) / (crlf ? 2 : 1);
    return std::clamp<std::size_t>(line_ends, 1, UINT16_MAX) - 1;
}

/// The display name and the address of the first mailbox in a field.
std::pair<std::uint32_t, std::uint32_t> name_keys(std::string_view field) {
    if (const std::size_t angle = field.find('<'); angle != std::string_view::npos) {
        return {name_key(field.substr(0, angle)),
                name_key(field.substr(angle + 1, field.find('>', angle) - angle - 1))};
    }
    field = field.substr(0, field.find(','));
    const std::size_t comment = std::min(field.find('('), field.size());
    return {name_key(field.substr(comment)), name_key(field.substr(0, comment))};
}

std::uint32_t seconds(std::int64_t time) { return std::clamp<std::int64_t>(time, 0, UINT32_MAX); }

}  // namespace

std::uint32_t subject_key(std::string_view subject) { return subject_keys(subject).first; }

std::uint32_t name_key(std::string_view name) {
    return key_of(decode_header(name.substr(std::min(name.find_first_not_of("\"( "), name.size()))), 20);
}

std::uint64_t id_key(std::string_view message_id) {
    message_id.remove_prefix(std::min(message_id.find_first_not_of("< \t\r\n"), message_id.size()));
    std::string id = to_utf8(message_id.substr(0, message_id.find('>')));
    std::erase_if(id, is_space);
    return id.empty() ? 0 : quick_hash(id) | std::uint64_t{1} << 63;
}

bool same_moment(std::int64_t a, std::int64_t b) {
    constexpr std::int64_t quarter_hour = 900;
    constexpr std::int64_t widest_zones = 26 * 3600;
    return a != 0 && b != 0 && (a - b) % quarter_hour == 0 && std::abs(a - b) <= widest_zones;
}

MessageKeys keys_of(Bytes stored, const Reading& reading, bool has_headers) {
    const std::string_view text = as_text(stored);
    MessageKeys keys;
    keys.crlf = text.substr(0, line_at(text, 0).next).ends_with("\r\n");
    keys.lines = std::ranges::count(text, text.find('\n') == std::string_view::npos ? '\r' : '\n');
    keys.blank_lines = blank_lines_of(text, keys.crlf);
    keys.text_length =
        text.size() - std::min<std::size_t>(text.size(), reading.framing.prefix + reading.framing.suffix);
    if (!has_headers) return keys;

    const Headers headers(as_text(slice(stored, reading.framing.prefix)));
    const std::optional<std::string_view> subject = headers.find("Subject");
    keys.id = id_key(headers.find("Message-ID").value_or(""));
    keys.has_subject = subject.has_value();
    std::tie(keys.subject, keys.opening) = subject_keys(subject.value_or(""));
    std::tie(keys.names[0], keys.names[1]) = name_keys(headers.find("From").value_or(""));
    std::tie(keys.names[2], keys.names[3]) = name_keys(headers.find("To").value_or(""));
    if (const auto date = parse_date(headers.find("Date").value_or(""))) {
        keys.sent = seconds(date->utc());
        keys.has_zone = date->zone.has_value();
    }
    if (const auto date = from_iso(reading.delivered.value_or(""))) keys.delivered = seconds(date->clock);
    return keys;
}

RecordKeys keys_of(const IndexRecord& record) {
    const IndexEntry& entry = record.entry;
    const auto [subject, opening] = subject_keys(entry.subject.value_or(""));
    return {.subject = subject,
            .name = name_key(entry.sender.value_or(entry.recipient.value_or(""))),
            .has_text = entry.subject || entry.sender || entry.recipient,
            .opening = opening};
}

}  // namespace mailcarve
