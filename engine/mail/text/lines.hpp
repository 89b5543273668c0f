#pragma once

#include "engine/base/text.hpp"

namespace mailcarve {

/// What is left of CRLF once a program has turned every LF into CRLF again.
constexpr std::string_view doubled_crlf = "\r\r\n";

/// As line_at(), but CR CR LF is one line end too.
inline Line mail_line_at(std::string_view text, std::size_t at) {
    Line line = line_at(text, at);
    if (line.ended && text.substr(line.next - 1).starts_with(doubled_crlf)) line.next += 2;
    return line;
}

}  // namespace mailcarve
