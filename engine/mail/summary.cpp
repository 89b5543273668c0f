#include "engine/mail/summary.hpp"

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/charset.hpp"
#include "engine/mail/date.hpp"
#include "engine/mail/utf8.hpp"

namespace mailcarve {
namespace {

/// The declared charset is the body's, and only a hint for headers: one that is valid UTF-8 (or ASCII, above a UTF-16
/// body) is taken as it is.
std::string_view hint_for(std::string_view value, const TextCharsets& charsets) {
    const bool wide = starts_with_ignoring_case(charsets.declared, "utf");
    return wide || is_utf8(value) ? std::string_view() : charsets.declared;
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

std::string TextCharsets::decode(std::string_view value) const {
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '='; };
    if (std::ranges::all_of(value, is_plain)) return std::string(trimmed(value));
    return decode_header(value, hint_for(value, *this), fallback);
}

TextCharsets charsets_of(std::string_view message, const Headers& headers) {
    const Line first = line_at(message.substr(0, limits::header_size), 0);
    const bool cr_only = first.ended && message[first.next - 1] == '\r';
    return {field_parameter(headers.find("Content-Type").value_or(""), "charset").value_or(""),
            cr_only ? "macintosh" : "windows-1252"};
}

MailSummary summarize(Bytes message) {
    const Headers headers(as_text(message));
    return summarize(headers, charsets_of(as_text(message), headers));
}

MailSummary summarize(const Headers& headers, const TextCharsets& charsets) {
    const auto decoded = [&](std::string_view name) -> std::optional<std::string> {
        const auto value = headers.find(name);
        if (!value) return std::nullopt;
        return charsets.decode(*value);
    };

    MailSummary summary{.subject = decoded("Subject"), .from = decoded("From"), .to = decoded("To")};
    if (const auto id = headers.find("Message-ID"); id && !id->empty()) {
        std::string text = to_utf8(*id, hint_for(*id, charsets), charsets.fallback);
        std::erase_if(text, is_line_break);
        summary.message_id = std::move(text);
    }
    if (const auto date = parse_date(headers.find("Date").value_or(""))) summary.date = to_iso(*date);
    // The first is the export's own: any other came with the message.
    summary.labels = split_labels(decoded("X-Gmail-Labels").value_or(""));
    return summary;
}

}  // namespace mailcarve
