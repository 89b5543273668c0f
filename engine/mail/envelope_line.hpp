#pragma once

#include <optional>
#include <string>
#include <string_view>

// Unix delivery puts a line with the envelope's sender above a message's headers, and marks each line of text that
// opens with the same word. Both stay when the message is forwarded or moved, so mail of any format may have them.
namespace mailcarve {

/// Whether the line opens as an envelope line does, with one quoting mark or none.
bool is_envelope_line(std::string_view line);

/// How many '>' stand before an envelope line's word at the start of a line: 0 for any other line. None where the line
/// is still too short to tell.
std::optional<std::size_t> quoting_depth(std::string_view line_so_far);

/// Appends the text, less every '>' and space before an envelope line's word that would otherwise start a line.
void append_unquoted(std::string_view text, std::string& out);

}  // namespace mailcarve
