#include "engine/mapi/entities.hpp"

#include "engine/base/base64.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::mapi {
namespace {

void append_quoted_printable(std::string& out, std::string_view line) {
    constexpr std::size_t widest = 73;
    constexpr std::string_view hex = "0123456789ABCDEF";
    std::size_t width = 0;
    for (std::size_t at = 0; at < line.size(); ++at) {
        if (width >= widest) {
            out += "=\r\n";
            width = 0;
        }
        const char c = line[at];
        // Nothing in the text may pass for a mailbox's separator or a multipart's delimiter.
        const bool misleads = width == 0 && (line.substr(at).starts_with("From ") || line.substr(at).starts_with("--"));
        if (!misleads && ((c > ' ' && c <= '~' && c != '=') || (is_blank(c) && at + 1 < line.size()))) {
            out += c;
            ++width;
        } else {
            out += {'=', hex[(c >> 4) & 0xF], hex[c & 0xF]};
            width += 3;
        }
    }
}

}  // namespace

std::string text_entity(std::string_view type, std::string_view text) {
    std::string entity = "Content-Type: ";
    entity.append(type) += "; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n";
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        append_quoted_printable(entity, line.text);
        entity += line.ended ? "\r\n" : "=\r\n";
        at = line.next;
    }
    return entity;
}

std::string binary_entity(std::string fields, Bytes bytes) {
    constexpr std::size_t line_width = 76, batch = 57 * 1024;
    fields += "Content-Transfer-Encoding: base64\r\n\r\n";
    fields.reserve(fields.size() + (bytes.size() / 57 + 1) * (line_width + 2));
    for (std::size_t start = 0; start < bytes.size(); start += batch) {
        const std::string text = base64(slice(bytes, start, batch));
        for (std::size_t at = 0; at < text.size(); at += line_width) fields.append(text, at, line_width) += "\r\n";
    }
    return fields;
}

std::string multipart_entity(std::string_view subtype, std::vector<std::string> parts) {
    if (parts.size() == 1) return std::move(parts.front());
    Hasher hasher("sha256");
    std::size_t size = 200;
    for (const std::string& part : parts) {
        hasher.update(as_bytes(part));
        size += part.size() + 50;
    }
    const std::string boundary = "=_" + hasher.finish().substr(0, 32);
    std::string entity = "Content-Type: multipart/";
    entity.reserve(size);
    entity.append(subtype).append(";\r\n boundary=\"").append(boundary) += "\"\r\n";
    for (std::string& part : parts) {
        entity.append("\r\n--").append(boundary).append("\r\n").append(part);
        std::string().swap(part);
    }
    entity.append("\r\n--").append(boundary) += "--\r\n";
    return entity;
}

}  // namespace mailcarve::mapi
