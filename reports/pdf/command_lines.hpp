#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mailcarve::pdf {

/// A line for bash, rewritten so that it means the same when it is copied from a page: in ASCII, with no two spaces
/// together, and in lines of at most `width` characters. Gives groups of lines, each of which must stay on one page:
/// between two groups, bash can take a page's heading for a command that does not exist, and go on.
std::vector<std::string> copyable_lines(std::string_view command, std::size_t width);

}  // namespace mailcarve::pdf
