#pragma once

#include "engine/scan/carver.hpp"

namespace mailcarve::mbox {

enum class Dialect : std::uint8_t { mboxo, mboxrd, mboxcl, mboxcl2, unquoted };

std::string_view name_of(Dialect dialect);
std::optional<Dialect> parse_dialect(std::string_view name);

/// What messages show of their writer. No header names the dialect, so it is worked out from these.
enum Habit : Habits {
    states_length = 1U << 0,     ///< a Content-Length that is right
    states_no_length = 1U << 1,  ///< none at all
    leaves_from = 1U << 2,       ///< a body line that starts "From "
    quotes_twice = 1U << 3,      ///< a body line that starts ">>From "
    quotes_once = 1U << 4,       ///< a writer that is known to leave ">From " alone
    closes_with_blank_line = 1U << 5,
};

/// Whether every message states its length, and some state it rightly.
constexpr bool counts_bodies(Habits mailbox) { return (mailbox & (states_length | states_no_length)) == states_length; }

Dialect dialect_of(Habits mailbox);

/// A line that starts with "From " after any number of '>'.
struct FromLine {
    std::size_t at = 0;
    std::size_t marks = 0;
};
std::vector<FromLine> from_lines(std::string_view stored, std::size_t begin);

/// Whether a writer of that dialect added the first of that many '>'.
bool is_quoting(Dialect dialect, std::size_t marks);

}  // namespace mailcarve::mbox
