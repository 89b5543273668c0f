#include "engine/mail/headers/file_names.hpp"

#include <array>

#include "engine/base/text.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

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

std::string file_name_of(const Part& part, const TextCharsets& charsets) {
    for (const auto& [field, name] : {std::pair(part.disposition, "filename"), {part.content_type, "name"}}) {
        const auto [bytes, charset] = find_parameter(field, name).value_or(Parameter{});
        std::string text = charset.empty() ? charsets.decode(bytes) : to_utf8(bytes, charset, charsets.fallback);
        if (!text.empty()) return text;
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
