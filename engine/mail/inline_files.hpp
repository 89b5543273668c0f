#pragma once

#include <optional>
#include <string>
#include <string_view>

// Files sent as text, before MIME or beside it. The text has LF line ends.
namespace mailcarve {

struct InlineFile {
    std::size_t begin = 0;  ///< of the lines that held it
    std::size_t end = 0;
    std::string name;
    std::string bytes;
    bool cut = false;
    bool checksum_fails = false;
};

/// The first one that starts at or after `from`.
std::optional<InlineFile> find_uuencoded(std::string_view text, std::size_t from = 0);

/// Likewise for BinHex 4.0. It gives the data fork, and at most `most_bytes` of it, as the format is compressed.
std::optional<InlineFile> find_binhex(std::string_view text, std::size_t from, std::size_t most_bytes);

}  // namespace mailcarve
