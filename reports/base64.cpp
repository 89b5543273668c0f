#include "reports/base64.hpp"

#include <glib.h>

#include <memory>

namespace mailcarve {

std::string base64(Bytes bytes) {
    const std::unique_ptr<char, void (*)(void*)> text(g_base64_encode(bytes.data(), bytes.size()), g_free);
    return text.get();
}

}  // namespace mailcarve
