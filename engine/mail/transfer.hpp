#pragma once

#include <string>
#include <string_view>

// Content-Transfer-Encoding. Each function takes LF, CRLF and CR; the decoders also read CR CR LF as CRLF.
namespace mailcarve {

std::string with_lf_line_ends(std::string text);

/// Turns "=E9" or "%e9" into its byte. A `mark` without two hex digits after it stays.
std::string with_hex_escapes_undone(std::string_view text, char mark);

bool is_base64_line(std::string_view line);

struct Base64 {
    std::string bytes;
    bool padded = false;      ///< the end was seen
    bool cut = false;         ///< it stops inside a group of four
    std::string_view footer;  ///< plain text after the data, as mailing lists add
};

Base64 decode_base64(std::string_view text);
std::string decode_quoted_printable(std::string_view text);

// A store that decodes a body may leave the header that named its encoding. These tell whether it still applies.
bool looks_like_base64(std::string_view text);
/// With `strict`, one byte that an encoder would not have written is enough to say no.
bool looks_like_quoted_printable(std::string_view text, bool strict);

}  // namespace mailcarve
