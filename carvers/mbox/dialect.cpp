#include "carvers/mbox/dialect.hpp"

#include <array>

#include "carvers/mbox/separator.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::mbox {
namespace {

constexpr std::array<std::string_view, 5> names = {"mboxo", "mboxrd", "mboxcl", "mboxcl2", "unquoted"};

}  // namespace

std::string_view name_of(Dialect dialect) { return names.at(static_cast<std::size_t>(dialect)); }

std::optional<Dialect> parse_dialect(std::string_view name) {
    const auto* found = std::ranges::find(names, lowered(name));
    if (found == names.end()) return std::nullopt;
    return static_cast<Dialect>(found - names.begin());
}

Dialect dialect_of(Habits mailbox) {
    const bool counts = counts_bodies(mailbox);
    if ((mailbox & leaves_from) != 0) return counts ? Dialect::mboxcl2 : Dialect::unquoted;
    if (counts) return Dialect::mboxcl;
    // Without a ">>From " line the two dialects read the same.
    return (mailbox & quotes_twice) != 0 && (mailbox & quotes_once) == 0 ? Dialect::mboxrd : Dialect::mboxo;
}

std::vector<FromLine> from_lines(std::string_view stored, std::size_t begin) {
    std::vector<FromLine> lines;
    for (std::size_t word = find_text(stored, separator_word, begin); word != std::string_view::npos;
         word = find_text(stored, separator_word, word + 1)) {
        std::size_t at = word;
        while (at > begin && stored[at - 1] == '>') --at;
        if (at > 0 && is_line_break(stored[at - 1])) lines.push_back({at, word - at});
    }
    return lines;
}

bool is_quoting(Dialect dialect, std::size_t marks) {
    if (dialect == Dialect::mboxrd) return marks > 0;
    return marks == 1 && (dialect == Dialect::mboxo || dialect == Dialect::mboxcl);
}

}  // namespace mailcarve::mbox
