#include "engine/mail/part.hpp"

#include "engine/base/limits.hpp"
#include "engine/mail/find.hpp"
#include "engine/mail/inline_files.hpp"
#include "engine/mail/transfer.hpp"
#include "engine/mail/utf8.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

/// The word that a field's value starts with, in lower case.
std::string first_token(std::string_view value) {
    constexpr std::size_t longest = 255;
    value = value.substr(value.starts_with('"') ? 1 : 0, longest);
    const auto ends = [](char c) { return c <= ' ' || c > '~' || c == ';' || c == '(' || c == '"' || c == ','; };
    return lowered({value.begin(), std::ranges::find_if(value, ends)});
}

std::size_t after_blank_line(std::string_view text) {
    Line line = line_at(text, 0);
    while (line.ended && !line.text.empty()) line = line_at(text, line.next);
    return line.next;
}

}  // namespace

Headers headers_of_part(std::string_view whole) {
    const std::string_view first = line_at(whole.substr(0, limits::header_size), 0).text;
    const bool has_headers =
        first.empty() || !field_name(first).empty() || first.starts_with("From ") || first.starts_with(">From ");
    return Headers(has_headers ? whole : "");
}

Part part_of(const Headers& headers, std::string_view whole, std::string_view default_type) {
    Part part{.content_type = headers.find("Content-Type").value_or(""),
              .disposition = headers.find("Content-Disposition").value_or(""),
              .transfer_encoding = headers.find("Content-Transfer-Encoding").value_or("")};
    part.type = first_token(part.content_type);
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

Content content_of(const Part& part, bool whole_message) {
    const std::string encoding = first_token(part.transfer_encoding);
    const bool is_text = part.type.starts_with("text/");
    // Only a whole message keeps its headers when it is stored decoded.
    if (encoding == "base64" && (!whole_message || looks_like_base64(part.body))) {
        Base64 decoded = decode_base64(part.body);
        return {.bytes = std::move(decoded.bytes), .encoding = encoding, .ended = decoded.padded, .cut = decoded.cut};
    }
    const bool says_otherwise = encoding == "quoted-printable" || encoding == "base64" || !is_text;
    const bool flattened =
        whole_message && says_otherwise && !part.type.starts_with("message/") && shows_flattening(part.body);
    if (encoding == "quoted-printable" && (!whole_message || looks_like_quoted_printable(part.body, flattened))) {
        return {.bytes = decode_quoted_printable(part.body), .encoding = encoding, .flattened = flattened};
    }
    if (encoding.find("uue") != none) {
        if (auto file = find_uuencoded(with_lf_line_ends(std::string(part.body)))) {
            return {std::move(file->bytes), "uuencode", std::move(file->name), !file->cut, file->cut};
        }
    }
    return {.bytes = std::string(part.body), .encoding = "none", .flattened = flattened};
}

std::optional<TextStyle> text_style_of(const Part& part) {
    const std::string_view type = part.type;
    const auto says = [&](std::string_view name, std::string_view value) {
        return equal_ignoring_case(field_parameter(part.content_type, name).value_or(""), value);
    };
    if (type == "text/plain") {
        return says("format", "flowed") ? TextStyle{Markup::flowed, says("delsp", "yes")} : TextStyle{};
    }
    if (type == "text/html") return TextStyle{Markup::html};
    if (type == "text/enriched" || type == "text/richtext") return TextStyle{Markup::enriched};
    const bool is_report = type == "message/delivery-status" || type == "message/disposition-notification" ||
                           type == "text/rfc822-headers";
    return is_report || type == "application/pgp" ? std::optional(TextStyle{}) : std::nullopt;
}

std::string charset_in_html(std::string_view text) {
    constexpr std::size_t head_size = 2048;
    constexpr std::string_view key = "charset=";
    const std::size_t meta = find_tag(text.substr(0, head_size), "<meta");
    if (meta == none || is_utf8(text)) return {};
    const std::string head = lowered(text.substr(meta, head_size));
    const std::size_t at = head.find(key);
    if (at == none) return {};
    const std::string name = first_token(std::string_view(head).substr(at + key.size()));
    return name.substr(0, name.find_first_of("'>/"));
}

}  // namespace mailcarve
