#include "engine/mail/text/code_pages.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

struct CodePage {
    std::uint32_t number;
    std::string_view charset;
    std::uint32_t windows;
};

// clang-format off
constexpr auto code_pages = std::to_array<CodePage>({
    {437, "ibm437", 1252}, {850, "ibm850", 1252}, {852, "ibm852", 1250}, {866, "ibm866", 1251},
    {874, "windows-874", 874}, {932, "shift_jis", 932}, {936, "gbk", 936}, {949, "euc-kr", 949}, {950, "big5", 950},
    {1200, "utf-16le", 0}, {1201, "utf-16be", 0}, {1361, "johab", 949}, {10000, "macintosh", 1252},
    {10007, "x-mac-cyrillic", 1251}, {20866, "koi8-r", 1251}, {20932, "euc-jp", 932}, {20936, "gbk", 936},
    {21866, "koi8-u", 1251}, {28591, "iso-8859-1", 1252}, {28592, "iso-8859-2", 1250}, {28593, "iso-8859-3", 1254},
    {28594, "iso-8859-4", 1257}, {28595, "iso-8859-5", 1251}, {28596, "iso-8859-6", 1256}, {28597, "iso-8859-7", 1253},
    {28598, "iso-8859-8", 1255}, {28599, "iso-8859-9", 1254}, {28603, "iso-8859-13", 1257},
    {28605, "iso-8859-15", 1252}, {38598, "iso-8859-8", 1255}, {50220, "iso-2022-jp", 932}, {50221, "iso-2022-jp", 932},
    {50222, "iso-2022-jp", 932}, {50225, "iso-2022-kr", 949}, {51932, "euc-jp", 932}, {51936, "gbk", 936},
    {51949, "euc-kr", 949}, {52936, "hz-gb-2312", 936}, {54936, "gb18030", 936}, {65000, "utf-7", 0},
    {65001, "utf-8", 0},
});

/// A whole locale where its language has two scripts, and else the language: the low ten bits.
constexpr auto locale_code_pages = std::to_array<std::pair<std::uint32_t, std::uint32_t>>({
    {0x0804, 936}, {0x1004, 936}, {0x0C1A, 1251}, {0x1C1A, 1251}, {0x281A, 1251}, {0x04, 950}, {0x11, 932}, {0x12, 949},
    {0x1E, 874}, {0x05, 1250}, {0x0E, 1250}, {0x15, 1250}, {0x18, 1250}, {0x1A, 1250}, {0x1B, 1250}, {0x1C, 1250},
    {0x24, 1250}, {0x02, 1251}, {0x19, 1251}, {0x22, 1251}, {0x23, 1251}, {0x2F, 1251}, {0x3F, 1251}, {0x08, 1253},
    {0x1F, 1254}, {0x0D, 1255}, {0x01, 1256}, {0x20, 1256}, {0x29, 1256}, {0x25, 1257}, {0x26, 1257}, {0x27, 1257},
    {0x2A, 1258},
});
// clang-format on

bool is_windows_series(std::uint32_t code_page) { return code_page >= 1250 && code_page <= 1258; }

}  // namespace

std::string charset_of_code_page(std::uint32_t code_page) {
    if (is_windows_series(code_page)) return "windows-" + std::to_string(code_page);
    const auto* known = std::ranges::find(code_pages, code_page, &CodePage::number);
    return std::string(known == code_pages.end() ? "" : known->charset);
}

std::uint32_t windows_code_page(std::uint32_t code_page) {
    if (is_windows_series(code_page)) return code_page;
    const auto* known = std::ranges::find(code_pages, code_page, &CodePage::number);
    return known == code_pages.end() ? 0 : known->windows;
}

std::uint32_t code_page_of_locale(std::uint32_t locale) {
    for (const auto& [known, code_page] : locale_code_pages) {
        if (known == (locale & 0xFFFF) || known == (locale & 0x3FF)) return code_page;
    }
    return (locale & 0x3FF) == 0 ? 0 : 1252;
}

void Utf16Joiner::add(char16_t unit, std::string& text) {
    const bool is_low = unit >= 0xDC00 && unit <= 0xDFFF;
    if (is_low && high_ != 0) {
        return append_utf8(text, 0x10000 + ((std::exchange(high_, 0) - 0xD800U) << 10 | (unit - 0xDC00U)));
    }
    finish(text);
    if (unit >= 0xD800 && unit < 0xDC00) {
        high_ = unit;
    } else {
        append_utf8(text, is_low ? U'\uFFFD' : unit);
    }
}

void Utf16Joiner::finish(std::string& text) {
    if (std::exchange(high_, 0) != 0) append_utf8(text, U'\uFFFD');
}

}  // namespace mailcarve
