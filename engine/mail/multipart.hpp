#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mailcarve {

struct Multipart {
    std::string_view preamble;
    std::vector<std::string_view> parts;  ///< each with its headers
    std::string_view epilogue;
    bool closed = false;  ///< the last part's end was seen
};

/// Splits a body at the lines that hold `delimiter`. Past `most_parts`, the rest is the epilogue.
Multipart split_multipart(std::string_view body, std::string_view delimiter, std::size_t most_parts);

/// For a body whose headers are lost: the first line like a delimiter that a part's header follows, if any.
std::string guess_delimiter(std::string_view body);

}  // namespace mailcarve
