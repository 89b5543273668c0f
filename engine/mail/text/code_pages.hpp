#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Windows knows charsets by number.
namespace mailcarve {

/// A label for to_utf8(). Empty for 0, and for a number that is not known.
std::string charset_of_code_page(std::uint32_t code_page);

/// The code page in which Windows keeps 8-bit text of the script that a charset of the Internet is for, or 0.
std::uint32_t windows_code_page(std::uint32_t code_page);

/// The code page that Windows uses in a locale, or 0.
std::uint32_t code_page_of_locale(std::uint32_t locale);

/// Joins UTF-16 code units into UTF-8. Half of a surrogate pair becomes U+FFFD.
class Utf16Joiner {
public:
    void add(char16_t unit, std::string& text);
    void finish(std::string& text);

private:
    char16_t high_ = 0;
};

}  // namespace mailcarve
