#include "engine/base/base64.hpp"

namespace mailcarve {

std::string base64(Bytes bytes) {
    constexpr const char* alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text((bytes.size() + 2) / 3 * 4, '=');
    char* out = text.data();
    const std::uint8_t* in = bytes.data();
    for (std::size_t left = bytes.size(); left > 0; out += 4) {
        const std::size_t taken = left < 3 ? left : 3;
        const unsigned group = in[0] << 16 | (taken > 1 ? in[1] << 8 : 0) | (taken > 2 ? in[2] : 0);
        for (std::size_t i = 0; i <= taken; ++i) out[i] = alphabet[group >> (18 - 6 * i) & 0x3F];
        in += taken;
        left -= taken;
    }
    return text;
}

}  // namespace mailcarve
