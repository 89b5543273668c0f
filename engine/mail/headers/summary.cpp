#include "engine/mail/headers/summary.hpp"

#include <array>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/header_charsets.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/multipart.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/structure.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/charset_guess.hpp"
#include "engine/mail/text/converter.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t sample_size = 16384;

/// In a multipart, the first part has the text that the sender typed along with the headers.
std::string charset_of_first_part(std::string_view content_type, std::string_view body) {
    constexpr int deepest = 4;
    for (int depth = 0; depth < deepest; ++depth) {
        const Multipart multipart = split_multipart(body.substr(0, sample_size), multipart_delimiter(content_type), 1);
        if (multipart.parts.empty()) break;
        const std::string_view first = multipart.parts.front();
        const Part part = part_of(headers_of_part(first), first, "text/plain");
        content_type = part.content_type;
        body = part.body;
    }
    return parameter_of(content_type, "charset");
}

/// The values that are not UTF-8, a line each.
std::string legacy_text_of(const Headers& headers) {
    std::string text;
    for (const Headers::Field& field : headers.fields()) {
        if (!is_utf8(field.value)) text.append(field.value) += '\n';
    }
    return text;
}

/// Gives that role's list as text, and adds its entries to `parties`. RFC 822 lets recipients stand in several fields;
/// of several From fields, the first counts.
std::optional<std::string> read_list(Role role, const Headers& headers, const TextCharsets& charsets,
                                     std::vector<Party>& parties) {
    std::optional<std::string> list;
    for (const auto& [name, value] : headers.fields()) {
        if (!equal_ignoring_case(name, name_of(role))) continue;
        if (!list) list.emplace();
        if (!list->empty() && !value.empty()) *list += ", ";
        *list += decode_field(name, value, charsets);
        for (Address& one : parse_addresses(value, charsets))
            parties.push_back({role, std::move(one.name), std::move(one.address)});
        if (role == Role::from) break;
    }
    return list;
}

/// Gmail encodes the list as a whole, commas and quotes too, so it is split after decoding. A label with a comma is in
/// quotes, and a quote in a label is doubled or follows a backslash.
std::vector<std::string> split_labels(std::string_view list) {
    std::vector<std::string> labels;
    for (std::size_t at = 0; at < list.size(); ++at) {
        std::string label;
        for (bool quoted = false; at < list.size() && (quoted || list[at] != ','); ++at) {
            const std::string_view pair = list.substr(at, 2);
            if (pair == R"(\")" || pair == R"(\')" || pair == R"(\\)" || (quoted && pair == R"("")")) {
                label += list[++at];
            } else if (list[at] == '"' && (quoted || trimmed(label).empty())) {
                quoted = !quoted;
            } else if (!label.empty() || !is_space(list[at])) {
                label += list[at];
            }
        }
        if (!trimmed(label).empty()) labels.emplace_back(trimmed(label));
    }
    return labels;
}

}  // namespace

std::string_view name_of(Role role) {
    constexpr std::array<std::string_view, 4> names = {"from", "to", "cc", "bcc"};
    return names.at(static_cast<std::size_t>(role));
}

std::string_view charset_for_header(std::string_view value, const TextCharsets& charsets) {
    // The declared charset is the body's, and only a hint for headers: one that is valid UTF-8 (or ASCII, above a
    // UTF-16 body) is taken as it is.
    return is_utf8(value) || charset_named(charsets.declared).starts_with("utf") ? std::string_view()
                                                                                 : charsets.declared;
}

std::string TextCharsets::decode(std::string_view value) const {
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '='; };
    if (std::ranges::all_of(value, is_plain)) return std::string(trimmed(value));
    return decode_header(value, charset_for_header(value, *this), fallback);
}

TextCharsets charsets_of(std::string_view message, const Headers& headers) {
    const Line first = line_at(message.substr(0, limits::header_size), 0);
    const bool cr_only = first.ended && message[first.next - 1] == '\r';
    const std::string_view type = field_with_parameters(headers, message, "Content-Type");
    TextCharsets charsets{parameter_of(type, "charset"), cr_only ? "macintosh" : "windows-1252"};
    const std::string legacy = legacy_text_of(headers);
    if (legacy.empty()) return charsets;

    const std::string_view body = message.substr(headers.body_offset().value_or(message.size()));
    if (charsets.declared.empty()) charsets.declared = charset_of_first_part(type, body);
    // Programs that know no better say Latin-1 of a body in ASCII, so that is no hint against the headers' own look.
    const std::string hint = charset_named(charsets.declared);
    if (!hint.empty() && hint != "windows-1252" && !hint.starts_with("utf") && convert(legacy, hint)) return charsets;
    // An undeclared body says more than the few words of a subject.
    std::optional<std::string_view> guess = hint.empty() ? guess_charset(body.substr(0, sample_size)) : std::nullopt;
    if (!guess || !convert(legacy, charset_named(*guess))) guess = guess_charset(legacy);
    return guess ? TextCharsets{"", *guess} : charsets;
}

MailSummary summarize(Bytes message) {
    const Headers headers(as_text(message));
    return summarize(headers, charsets_of(as_text(message), headers));
}

MailSummary summarize(const Headers& headers, const TextCharsets& charsets) {
    const auto decoded = [&](std::string_view name) -> std::optional<std::string> {
        const auto value = headers.find(name);
        if (!value) return std::nullopt;
        return decode_field(name, *value, charsets);
    };

    MailSummary summary{.subject = decoded("Subject")};
    summary.from = read_list(Role::from, headers, charsets, summary.parties);
    summary.to = read_list(Role::to, headers, charsets, summary.parties);
    summary.cc = read_list(Role::cc, headers, charsets, summary.parties);
    summary.bcc = read_list(Role::bcc, headers, charsets, summary.parties);
    if (const auto id = headers.find("Message-ID"); id && !id->empty()) {
        std::string text = to_utf8(*id, charset_for_header(*id, charsets), charsets.fallback);
        std::erase_if(text, is_line_break);
        summary.message_id = std::move(text);
    }
    if (const auto date = parse_date(headers.find("Date").value_or(""))) summary.date = to_iso(*date);
    // The first is the export's own: any other came with the message.
    summary.labels = split_labels(decoded("X-Gmail-Labels").value_or(""));
    return summary;
}

}  // namespace mailcarve
