#pragma once

#include <fmt/core.h>

#include <span>
#include <string>

// What every kind of encrypted volume says about keys.
namespace mailcarve {

/// Why a volume stays locked. `wanted` is what would open it: "password".
inline std::string why_locked(std::span<const std::string> keys, std::string_view wanted) {
    if (keys.empty()) return fmt::format("it is encrypted; give its {} with --key-file", wanted);
    return "no key in the key file fits it";
}

/// The printed commands name this file in place of a key.
constexpr std::string_view key_comment = "# The file named key must hold the volume's password, with no line end.";

}  // namespace mailcarve
