#include "reports/base64.hpp"

#include <glib.h>

#include <memory>

namespace mailcarve {

std::string base64(Bytes bytes) {
    const std::unique_ptr<char, void (*)(void*)> text(g_base64_encode(bytes.data(), bytes.size()), g_free);
    return text.get();
}

std::string from_base64(std::string_view text) {
    std::string bytes(text.size() / 4 * 3 + 3, '\0');
    int state = 0;
    unsigned saved = 0;
    if (text.empty()) return {};
    bytes.resize(
        g_base64_decode_step(text.data(), text.size(), reinterpret_cast<guchar*>(bytes.data()), &state, &saved));
    return bytes;
}

}  // namespace mailcarve
