#pragma once

#include <optional>

#include "engine/base/text.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {

/// Always quoted, since some spreadsheets split at semicolons. An apostrophe stops text from running as a formula.
inline std::string text_cell(const std::optional<std::string>& value) {
    if (!value) return {};
    const std::string text = printable(*value);
    std::string cell = trimmed(text).find_first_of("=+-@") == 0 ? "\"'" : "\"";
    for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
    return cell + '"';
}

}  // namespace mailcarve
