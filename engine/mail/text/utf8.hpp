#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace mailcarve {

struct Utf8Character {
    char32_t code = 0;
    std::size_t length = 0;  ///< 0 where the bytes are not UTF-8
};

/// The character that `text` starts with. Overlong forms, surrogates and codes past U+10FFFF are not UTF-8.
constexpr Utf8Character first_character(std::string_view text) {
    if (text.empty()) return {};
    const auto lead = static_cast<std::uint8_t>(text.front());
    if (lead < 0x80) return {lead, 1};
    const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return {};
    char32_t code = lead & (0x7FU >> length);
    for (std::size_t i = 1; i < length; ++i) {
        const auto next = static_cast<std::uint8_t>(text[i]);
        if ((next & 0xC0) != 0x80) return {};
        code = code << 6 | (next & 0x3FU);
    }
    const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
    if (overlong || (code >= 0xD800 && code <= 0xDFFF) || code > 0x10FFFF) return {};
    return {code, length};
}

inline void append_utf8(std::string& text, char32_t code) {
    const unsigned following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>(following == 0 ? code : 0xFF80U >> following | code >> 6 * following);
    for (unsigned i = following; i-- > 0;) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3F));
}

/// How many bytes of ASCII `text` starts with.
inline std::size_t ascii_length(std::string_view text) {
    std::size_t at = 0;
    for (std::uint64_t eight = 0; at + sizeof eight <= text.size(); at += sizeof eight) {
        std::memcpy(&eight, &text[at], sizeof eight);
        if ((eight & 0x8080808080808080) != 0) break;
    }
    while (at < text.size() && static_cast<std::uint8_t>(text[at]) < 0x80) ++at;
    return at;
}

inline bool is_ascii(std::string_view text) { return ascii_length(text) == text.size(); }

inline bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        const std::size_t ascii = ascii_length(text);
        const std::size_t length = ascii > 0 ? ascii : first_character(text).length;
        if (length == 0) return false;
        text.remove_prefix(length);
    }
    return true;
}

}  // namespace mailcarve
