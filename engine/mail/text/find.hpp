#pragma once

#include <string_view>

#include "engine/base/text.hpp"

namespace mailcarve {

/// The last of the places, none overlapping another, that hold `wanted`, which is not empty.
inline std::size_t find_last_text(std::string_view text, std::string_view wanted) {
    std::size_t last = std::string_view::npos;
    for (std::size_t at = find_text(text, wanted); at != std::string_view::npos;) {
        at = find_text(text, wanted, (last = at) + wanted.size());
    }
    return last;
}

/// The first line at or after `from` that starts with `opening`.
inline std::size_t find_line(std::string_view text, std::string_view opening, std::size_t from = 0) {
    std::size_t at = find_text(text, opening, from);
    while (at != std::string_view::npos && at > 0 && !is_line_break(text[at - 1])) {
        at = find_text(text, opening, line_at(text, at).next);
    }
    return at;
}

/// Likewise in any letter case, for a short `wanted` that starts with punctuation.
inline std::size_t find_tag(std::string_view text, std::string_view wanted, std::size_t from = 0) {
    std::size_t at = text.find(wanted.front(), from);
    while (at != std::string_view::npos && !starts_with_ignoring_case(text.substr(at), wanted)) {
        at = text.find(wanted.front(), at + 1);
    }
    return at;
}

}  // namespace mailcarve
