#include "engine/mail/mime_encoding.hpp"

#include <fmt/core.h>

#include "engine/base/base64.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

/// Removes and returns up to `most` bytes, in whole characters.
std::string_view take(std::string_view& text, std::size_t most) {
    std::size_t length = std::min(text.size(), most);
    while (length > 1 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
    const std::string_view piece = text.substr(0, length);
    text.remove_prefix(length);
    return piece;
}

}  // namespace

std::string encoded_words(std::string_view text) {
    constexpr std::size_t bytes_per_word = 39;
    std::string words;
    while (!text.empty()) {
        words += words.empty() ? "=?utf-8?B?" : "\n =?utf-8?B?";
        words += base64(as_bytes(take(text, bytes_per_word))) + "?=";
    }
    return words;
}

std::string encoded_addresses(std::string_view list) {
    constexpr std::string_view specials = "<>(),;:@";
    std::string encoded;
    for (std::size_t at = 0; at < list.size();) {
        const std::size_t start = at;
        std::string phrase;
        for (bool quoted = false; at < list.size() && (quoted || specials.find(list[at]) == specials.npos); ++at) {
            if (list[at] == '"') {
                quoted = !quoted;
                continue;
            }
            if (list[at] == '\\' && at + 1 < list.size()) ++at;
            phrase += list[at];
        }
        const std::string_view special = list.substr(at, 1);
        // An address itself has no encoded form, and stays in UTF-8.
        const bool in_address = special == "@" || special == ">" || encoded.ends_with('@');
        if (is_ascii(phrase) || in_address) {
            encoded += list.substr(start, at - start);
        } else {
            if (start > 0 && special != ")") encoded += ' ';
            encoded += encoded_words(decode_header(trimmed(phrase))) + (special == "<" ? " " : "");
        }
        encoded += special;
        at += special.size();
    }
    return encoded;
}

std::string encoded_parameter(std::string_view name, std::string_view value) {
    constexpr std::size_t longest_plain = 60, bytes_per_line = 18;
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; };
    if (value.size() <= longest_plain && std::ranges::all_of(value, is_plain))
        return fmt::format(";\n {}=\"{}\"", name, value);
    std::string lines;
    for (std::size_t line = 0; !value.empty(); ++line) {
        lines += fmt::format(";\n {}*{}*={}", name, line, line == 0 ? "utf-8''" : "");
        for (const char c : take(value, bytes_per_line)) {
            lines += is_letter(c) || is_digit(c) || c == '.' ? std::string(1, c)
                                                             : fmt::format("%{:02X}", static_cast<std::uint8_t>(c));
        }
    }
    return lines;
}

std::string attachment_part(const Attachment& file) {
    constexpr std::size_t bytes_per_line = 57;
    const auto is_token = [](std::string_view text) {
        return !text.empty() && std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~' && c != ';'; });
    };
    // Neither of these two kinds may be in base64.
    const bool composite = file.type.starts_with("multipart/") || file.type.starts_with("message/");
    std::string part = "Content-Type: " + (is_token(file.type) && !composite ? file.type : "application/octet-stream") +
                       "\nContent-Disposition: attachment" + encoded_parameter("filename", file.name) + "\n";
    if (file.content_id && is_token(*file.content_id)) {
        part += "Content-ID: " + (file.content_id->starts_with('<') ? *file.content_id : "<" + *file.content_id + ">");
        part += '\n';
    }
    part += "Content-Transfer-Encoding: base64\n\n";
    for (std::size_t at = 0; at < file.bytes.size(); at += bytes_per_line)
        part.append(base64(slice(file.bytes, at, bytes_per_line))).append("\n");
    return part;
}

}  // namespace mailcarve
