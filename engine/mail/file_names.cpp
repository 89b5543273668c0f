#include "engine/mail/file_names.hpp"

#include <array>
#include <charconv>

#include "engine/base/text.hpp"
#include "engine/mail/charset.hpp"

namespace mailcarve {
namespace {

std::string percent_decoded(std::string_view text) {
    std::string out;
    for (std::size_t at = 0; at < text.size(); ++at) {
        std::uint8_t byte = 0;
        const char* digits = text.data() + at + 1;
        const bool escaped =
            text[at] == '%' && at + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
        out += escaped ? static_cast<char>(byte) : text[at];
        if (escaped) at += 2;
    }
    return out;
}

/// RFC 2231: `name*=charset'language'text`, or the same in sections `name*0`, `name*1*` and so on.
std::string extended_parameter(std::string_view field, const std::string& name, const TextCharsets& charsets) {
    const auto sections = field_parameters(field, name + "*");
    if (sections.empty()) return {};
    std::string charset;
    std::string bytes;
    const auto add_encoded = [&](std::string_view text, bool first) {
        const std::size_t quote = text.find('\'');
        if (const std::size_t second = text.find('\'', quote + 1); first && second != std::string_view::npos) {
            charset = text.substr(0, quote);
            text.remove_prefix(second + 1);
        }
        bytes += percent_decoded(text);
    };
    if (const auto whole = sections.find(""); whole != sections.end()) {
        add_encoded(whole->second, true);
        return to_utf8(bytes, charset, charsets.fallback);
    }
    for (std::size_t section = 0;; ++section) {
        const std::string key = std::to_string(section);
        if (const auto encoded = sections.find(key + "*"); encoded != sections.end()) {
            add_encoded(encoded->second, bytes.empty());
        } else if (const auto plain = sections.find(key); plain != sections.end()) {
            bytes += plain->second;
        } else if (section > 0) {
            break;
        }
    }
    return charset.empty() ? charsets.decode(bytes) : to_utf8(bytes, charset, charsets.fallback);
}

// clang-format off
constexpr auto types = std::to_array<std::pair<std::string_view, std::string_view>>({
    {".txt", "text/plain"}, {".htm", "text/html"}, {".html", "text/html"}, {".csv", "text/csv"}, {".vcf", "text/vcard"},
    {".gif", "image/gif"}, {".jpg", "image/jpeg"}, {".jpeg", "image/jpeg"}, {".png", "image/png"},
    {".bmp", "image/bmp"}, {".tif", "image/tiff"}, {".tiff", "image/tiff"}, {".wav", "audio/wav"},
    {".mp3", "audio/mpeg"}, {".mpg", "video/mpeg"}, {".mov", "video/quicktime"}, {".eml", "message/rfc822"},
    {".pdf", "application/pdf"}, {".ps", "application/postscript"}, {".rtf", "application/rtf"},
    {".doc", "application/msword"}, {".xls", "application/vnd.ms-excel"}, {".ppt", "application/vnd.ms-powerpoint"},
    {".zip", "application/zip"}, {".gz", "application/gzip"}, {".tar", "application/x-tar"},
    {".sit", "application/x-stuffit"},
});
// clang-format on

}  // namespace

std::string file_name_of(const Headers& headers, const TextCharsets& charsets) {
    for (const auto& [header, parameter] : {std::pair("Content-Disposition", "filename"), {"Content-Type", "name"}}) {
        const std::string_view field = headers.find(header).value_or("");
        std::string name = extended_parameter(field, parameter, charsets);
        if (name.empty()) name = charsets.decode(field_parameter(field, parameter).value_or(""));
        if (!name.empty()) return name;
    }
    return {};
}

std::string type_from_name(std::string_view name) {
    for (const auto& [extension, type] : types) {
        if (ends_with_ignoring_case(name, extension)) return std::string(type);
    }
    return "application/octet-stream";
}

}  // namespace mailcarve
