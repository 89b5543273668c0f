#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

// What header lines show beside a block boundary. Today's headers fill several blocks, so most breaks fall in them.
namespace mailcarve {

using Lines = std::vector<std::string_view>;

/// The lines from `at` on that have an end.
Lines whole_lines(std::string_view text, std::size_t at);

bool is_header_line(std::string_view line);

/// Whether the character at `position` is in or at the edge of a signature or other random token.
bool is_in_token(std::string_view line, std::size_t position);
/// Likewise, and that token closes the line.
bool ends_with_token(std::string_view line, std::size_t position);
/// Whether it is a folded line with nothing but a token.
bool is_token_line(std::string_view line);
bool has_token(std::string_view line);

/// The times at which servers or the sender dated these header lines, in order.
std::vector<std::int64_t> relay_times(std::span<const std::string_view> lines);

/// The header lines on one side of a boundary.
struct HeaderSide {
    bool in_headers = false;  ///< they are enough to tell
    bool is_sure = false;     ///< there are so many that they are not mere lines of a body
    std::string cut_line;     ///< this side's part of the line that the boundary cuts
    /// The name of the nearest field that a whole line opens. Empty where the headers end first; none if unseen.
    std::optional<std::string> field;
    bool is_folded = false;                 ///< after the boundary: the cut line's field goes on in another line
    std::optional<std::int64_t> relayed;    ///< the nearest time
    std::vector<std::uint64_t> marks;       ///< how signatures and body hashes open, which other fields repeat; sorted
    std::vector<std::size_t> token_widths;  ///< of the nearest token lines
};

/// `text` ends at the boundary, but for part of a line end. `from_start` if it opens with a message's separator.
HeaderSide headers_before(std::string_view text, bool from_start);
HeaderSide headers_after(std::string_view text);

}  // namespace mailcarve
