#include "reports/production/rebuilt_native.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/mime_encoding.hpp"
#include "engine/mail/part.hpp"
#include "engine/mapi/entities.hpp"
#include "engine/mapi/fields.hpp"
#include "reports/export/entity.hpp"

namespace mailcarve::production {
namespace {

/// These no longer hold, and may name what was attached.
bool describes_old_body(std::string_view name) {
    const std::string lower = lowered(name);
    return lower.find("content-") != std::string::npos || lower.find("attachments") != std::string::npos ||
           lower == "mime-version" || lower == "x-mailcarve-changed" || lower.ends_with("-signature");
}

std::vector<std::string> text_parts(const DecodedMail& mail) {
    std::vector<std::vector<std::string>> passages;
    for (const Body& body : mail.bodies) {
        if (body.kind == Body::Kind::between_parts) continue;
        if (!body.alternative || passages.empty()) passages.emplace_back();
        passages.back().push_back(
            mapi::text_entity(body.kind == Body::Kind::html ? "text/html" : "text/plain", body.text));
    }
    std::vector<std::string> parts;
    parts.reserve(passages.size());
    for (std::vector<std::string>& forms : passages)
        parts.push_back(mapi::multipart_entity("alternative", std::move(forms)));
    return parts;
}

}  // namespace

Buffer rebuilt_native(std::string_view message, const DecodedMail& mail, const std::vector<Document>& children) {
    std::string native;
    if (!mail.headers.empty()) {
        const Headers headers = headers_of_part(message);
        for (const auto& [name, value] : headers.fields()) {
            if (!describes_old_body(name)) native += mapi::field(name, value);
        }
    }
    native += "X-Mailcarve-Changed: withheld; the body was rebuilt without what is withheld\r\nMIME-Version: 1.0\r\n";
    std::vector<std::string> parts = text_parts(mail);
    for (const Document& child : children) {
        parts.push_back(
            child.withheld
                ? mapi::text_entity("text/plain", "[An attachment is withheld.]\n")
                : with_line_ends(attachment_part({.name = child.name, .type = child.type, .bytes = child.native}),
                                 "\r\n"));
    }
    native += mapi::multipart_entity("mixed", std::move(parts));
    return {native.begin(), native.end()};
}

}  // namespace mailcarve::production
