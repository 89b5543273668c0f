#include "engine/mail/envelope_line.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/text/find.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::string_view word = "From ";

}  // namespace

bool is_envelope_line(std::string_view line) { return line.substr(line.starts_with('>') ? 1 : 0).starts_with(word); }

std::optional<std::size_t> quoting_depth(std::string_view line_so_far) {
    const std::size_t marks = std::min(line_so_far.find_first_not_of('>'), line_so_far.size());
    const std::string_view rest = line_so_far.substr(marks);
    if (rest.starts_with(word)) return marks;
    if (word.starts_with(rest)) return std::nullopt;
    return 0;
}

void append_unquoted(std::string_view text, std::string& out) {
    std::size_t done = 0;
    for (std::size_t at = find_text(text, word); at != none; at = find_text(text, word, at + 1)) {
        std::size_t start = at;
        while (start > 0 && text[start - 1] == '>') --start;
        if (start == at && start > 0 && text[start - 1] == ' ') --start;
        if (start > 0 && !is_line_break(text[start - 1])) continue;
        out += text.substr(done, start - done);
        done = at;
    }
    out += text.substr(done);
}

}  // namespace mailcarve
