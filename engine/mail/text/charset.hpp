#pragma once

#include <string>
#include <string_view>

namespace mailcarve {

/// Always gives valid UTF-8. Where `charset` is empty, unknown or does not fit the bytes: UTF-8 if they are that,
/// else `fallback`.
std::string to_utf8(std::string_view text, std::string_view charset = {}, std::string_view fallback = "windows-1252");

/// As to_utf8(), for a long text, in which a cut or a few bad bytes must not spoil the rest. They become U+FFFD.
std::string body_to_utf8(std::string_view text, std::string_view charset, std::string_view fallback);

/// Unfolds a header's value and decodes its RFC 2047 words. Raw 8-bit text is read as to_utf8() reads it.
std::string decode_header(std::string_view value, std::string_view charset = {},
                          std::string_view fallback = "windows-1252");

}  // namespace mailcarve
