#pragma once

#include <optional>
#include <string_view>

// RFC 2047: "=?charset?encoding?text?=" in a header. decode_header() in charset.hpp decodes them.
namespace mailcarve {

struct EncodedWord {
    std::size_t begin = 0;
    std::size_t end = 0;
    std::string_view charset;
    bool is_base64 = false;
    std::string_view text;
};

/// The first that starts at or after `from`.
std::optional<EncodedWord> next_encoded_word(std::string_view header, std::size_t from = 0);

}  // namespace mailcarve
