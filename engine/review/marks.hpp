#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mailcarve {

/// What a reviewer said of one finding in the HTML report.
struct Mark {
    std::size_t line = 0;
    std::string uid;
    std::vector<std::string> added, removed;  ///< names from tag_name()
    std::optional<std::string> note, author;
};

/// Reads JSON Lines, as an editor or a mail program may have left them. Throws Error, naming the file and the line,
/// for anything that is not a mark.
std::vector<Mark> parse_marks(std::string_view bytes, const std::string& file_name);

}  // namespace mailcarve
