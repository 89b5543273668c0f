#pragma once

#include <string>
#include <string_view>

// Text from evidence, and paths that may not be UTF-8, made safe to show.
namespace mailcarve {

/// Control characters, line separators and the marks that reorder text on screen.
constexpr bool is_control(char32_t code) {
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

/// One line of UTF-8: a tab becomes a space, and each byte of a control character or of broken UTF-8 becomes \xNN.
std::string printable(std::string_view text);

/// As printable(), but keeps tabs, and ends every line with LF.
std::string printable_lines(std::string_view text);

/// One word for a shell, holding exactly these bytes. Unprintable ones need the $'...' of bash, zsh or ksh.
std::string shell_quoted(std::string_view text);

/// "1 finding", "2 findings"
std::string counted(unsigned long long count, std::string_view noun);

/// "300.0 MiB".
std::string byte_count(std::uint64_t bytes);

}  // namespace mailcarve
