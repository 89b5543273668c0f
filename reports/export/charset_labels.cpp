#include "reports/export/charset_labels.hpp"

#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t longest_label = 20;

// clang-format off
constexpr std::pair<std::string_view, std::string_view> registered_names[] = {
    {"x-sjis", "shift_jis"}, {"sjis", "shift_jis"}, {"x-shift-jis", "shift_jis"}, {"x-mac-japanese", "shift_jis"},
    {"x-euc-jp", "euc-jp"}, {"x-euc-kr", "euc-kr"}, {"x-gbk", "gbk"}, {"x-big5", "big5"}, {"x-x-big5", "big5"},
    {"x-mac-roman", "macintosh"}, {"mac-roman", "macintosh"}, {"macroman", "macintosh"},
    {"x-cp1250", "windows-1250"}, {"x-cp1251", "windows-1251"}, {"x-cp1252", "windows-1252"},
    {"x-koi8-r", "koi8-r"}, {"unicode-1-1-utf-8", "utf-8"},
};
// clang-format on

}  // namespace

std::optional<std::string_view> registered_charset(std::string_view label) {
    for (const auto& [old, registered] : registered_names) {
        if (equal_ignoring_case(label, old)) return registered;
    }
    return std::nullopt;
}

std::string with_registered_charsets(std::string_view header) {
    std::string text;
    for (std::size_t at = header.find("=?"); at != std::string_view::npos; at = header.find("=?")) {
        text += header.substr(0, at + 2);
        header.remove_prefix(at + 2);
        const std::size_t end = header.substr(0, longest_label).find('?');
        if (end == std::string_view::npos) continue;
        if (const auto name = registered_charset(header.substr(0, end))) {
            text += *name;
            header.remove_prefix(end);
        }
    }
    return text.append(header);
}

}  // namespace mailcarve
