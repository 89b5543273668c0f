#include "engine/mail/part.hpp"

#include <array>

#include "engine/base/limits.hpp"
#include "engine/mail/envelope_line.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/inline_files.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

std::size_t after_blank_line(std::string_view text) {
    Line line = line_at(text, 0);
    while (line.ended && !line.text.empty()) line = line_at(text, line.next);
    return line.next;
}

}  // namespace

Headers headers_of_part(std::string_view whole) {
    const std::string_view first = line_at(whole.substr(0, limits::header_size), 0).text;
    const bool has_headers = first.empty() || !field_name(first).empty() || is_envelope_line(first);
    return Headers(has_headers ? whole : "");
}

Part part_of(const Headers& headers, std::string_view whole, std::string_view default_type) {
    Part part{.content_type = field_with_parameters(headers, whole, "Content-Type"),
              .disposition = field_with_parameters(headers, whole, "Content-Disposition"),
              .transfer_encoding = headers.find("Content-Transfer-Encoding").value_or("")};
    part.type = leading_token(part.content_type);
    if (part.type.find('/') == none) part.type = default_type;
    if (const auto offset = headers.body_offset()) {
        part.body = whole.substr(*offset);
    } else if (headers.fields().empty()) {
        part.body = whole;
    } else if (whole.size() > limits::header_size) {
        part.header_too_long = true;
        part.body = whole.substr(after_blank_line(whole));
    } else {
        const std::string_view last = headers.fields().back().value;
        part.body = whole.substr(line_at(whole, last.data() + last.size() - whole.data()).next);
    }
    return part;
}

std::string_view field_with_parameters(const Headers& headers, std::string_view whole, std::string_view name) {
    std::string_view value = headers.find(name).value_or("");
    if (value.empty()) return value;
    const std::string_view head = whole.substr(0, headers.body_offset().value_or(limits::header_size));
    Line line = line_at(head, value.data() + value.size() - whole.data());
    for (line = line_at(head, line.next); !line.text.empty(); line = line_at(head, line.next)) {
        if (!is_parameter_line(line.text) && !is_blank(line.text.front())) break;
        value = std::string_view(value.begin(), line.text.end());
    }
    return value;
}

bool is_unlabelled_message(const Part& part, std::string_view name, std::string_view bytes) {
    static constexpr auto usual = std::to_array<std::string_view>(
        {"From", "To", "Date", "Subject", "Message-ID", "Received", "MIME-Version", "Return-Path"});
    const bool is_named_so = ends_with_ignoring_case(name, ".eml");
    // A memo in a text file has the same headings.
    if (!is_named_so && (part.type.starts_with("text/") || part.type.starts_with("message/"))) return false;
    const Headers headers = headers_of_part(bytes);
    const auto found =
        std::ranges::count_if(usual, [&](std::string_view field) { return headers.find(field).has_value(); });
    return found >= (is_named_so ? 1 : 3);
}

PartContent content_of(const Part& part, bool whole_message) {
    const std::string encoding = leading_token(part.transfer_encoding);
    const bool is_text = part.type.starts_with("text/");
    // Only a whole message keeps its headers when it is stored decoded.
    if (encoding == "base64" && (!whole_message || looks_like_base64(part.body))) {
        Base64 decoded = decode_base64(part.body);
        return {.bytes = std::move(decoded.bytes),
                .encoding = encoding,
                .ended = decoded.padded,
                .cut = decoded.cut,
                .footer = decoded.footer};
    }
    const bool says_otherwise = encoding == "quoted-printable" || encoding == "base64" || !is_text;
    const bool rewritten =
        whole_message && says_otherwise && !part.type.starts_with("message/") && is_rewritten_body(part.body);
    if (encoding == "quoted-printable" && (!whole_message || looks_like_quoted_printable(part.body, rewritten))) {
        return {.bytes = decode_quoted_printable(part.body), .encoding = encoding, .rewritten = rewritten};
    }
    if (encoding.find("uue") != none) {
        if (auto file = find_uuencoded(with_lf_line_ends(std::string(part.body)))) {
            return {std::move(file->bytes), "uuencode", std::move(file->name), !file->cut, file->cut};
        }
    }
    return {.bytes = std::string(part.body), .encoding = "none", .rewritten = rewritten};
}

std::optional<TextStyle> text_style_of(const Part& part) {
    const std::string_view type = part.type;
    const auto says = [&](std::string_view name, std::string_view value) {
        return equal_ignoring_case(parameter_of(part.content_type, name), value);
    };
    if (type == "text/plain") {
        return says("format", "flowed") ? TextStyle{Markup::flowed, says("delsp", "yes")} : TextStyle{};
    }
    if (type == "text/html") return TextStyle{Markup::html};
    if (type == "text/enriched" || type == "text/richtext") return TextStyle{Markup::enriched};
    const bool is_report = type.starts_with("message/") &&
                           (type.ends_with("delivery-status") || type.ends_with("disposition-notification") ||
                            type.ends_with("/global-headers") || type.ends_with("/feedback-report"));
    if (is_report || type == "text/rfc822-headers" || type == "application/pgp") return TextStyle{};
    // RFC 2046 has an unknown kind of text read as plain.
    return type.starts_with("text/") || type == "application/ics" ? std::optional(TextStyle{.is_data = true})
                                                                  : std::nullopt;
}

std::string unfolded_data(std::string text) {
    if (!starts_with_ignoring_case(trimmed(text), "BEGIN:V")) return text;
    text = with_lf_line_ends(std::move(text));
    std::size_t kept = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '\n' && is_blank(text[at + 1])) {
            ++at;
        } else {
            text[kept++] = text[at];
        }
    }
    text.resize(kept);
    return text;
}

std::string charset_in_html(std::string_view text) {
    constexpr std::size_t head_size = 2048;
    constexpr std::string_view key = "charset=";
    const std::size_t meta = find_tag(text.substr(0, head_size), "<meta");
    if (meta == none || is_utf8(text)) return {};
    const std::string head = lowered(text.substr(meta, head_size));
    const std::size_t at = head.find(key);
    if (at == none) return {};
    const std::string name = leading_token(std::string_view(head).substr(at + key.size()));
    return name.substr(0, name.find_first_of("'>/"));
}

}  // namespace mailcarve
