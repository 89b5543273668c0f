#pragma once

#include "engine/mail/headers/summary.hpp"

// What charsets_of() found, put to use.
namespace mailcarve {

/// The charset to try first on a header's raw text.
std::string_view charset_for_header(std::string_view value, const TextCharsets& charsets);

/// Whether a fallback was detected in the text, and is not merely that of the platform.
inline bool is_detected(std::string_view fallback) { return fallback != "windows-1252" && fallback != "macintosh"; }

}  // namespace mailcarve
