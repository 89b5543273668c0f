#include "engine/mail/multipart.hpp"

#include "engine/mail/text/find.hpp"
#include "engine/mail/text/lines.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

/// The line end before a delimiter belongs to it.
std::string_view without_last_line_end(std::string_view text) {
    if (text.ends_with(doubled_crlf)) return text.substr(0, text.size() - doubled_crlf.size());
    if (text.ends_with('\n')) text.remove_suffix(1);
    if (text.ends_with('\r')) text.remove_suffix(1);
    return text;
}

}  // namespace

Multipart split_multipart(std::string_view body, std::string_view delimiter, std::size_t most_parts) {
    Multipart result;
    if (delimiter.empty()) return result;
    std::size_t start = none;
    for (std::size_t at = find_line(body, delimiter); at != none; at = find_line(body, delimiter, at + 1)) {
        const Line rest = mail_line_at(body, at + delimiter.size());
        const bool closes = trimmed(rest.text) == "--";
        if (closes ? start == none : !trimmed(rest.text).empty()) continue;
        if (start == none) {
            result.preamble = body.substr(0, at);
        } else {
            result.parts.push_back(without_last_line_end(body.substr(start, at - start)));
        }
        start = rest.next;
        if (closes || result.parts.size() >= most_parts) {
            result.epilogue = body.substr(start);
            result.closed = true;
            return result;
        }
    }
    if (start != none) result.parts.push_back(body.substr(start));
    return result;
}

std::string guess_delimiter(std::string_view body) {
    constexpr std::size_t shortest = 3;
    constexpr std::size_t longest = 200;
    for (std::size_t at = find_line(body, "--"); at != none; at = find_line(body, "--", at + 1)) {
        const Line line = line_at(body, at);
        const std::string_view delimiter = trimmed(line.text);
        const bool fits = delimiter.size() >= shortest && delimiter.size() <= longest;
        if (fits && starts_with_ignoring_case(body.substr(line.next), "Content-")) return std::string(delimiter);
    }
    return {};
}

}  // namespace mailcarve
