#pragma once

#include <string>
#include <string_view>
#include <vector>

// Some mail programs store a message decoded: its MIME structure is gone, tags mark what kind of
// text is left, and a line stands for each attachment that was saved as a file. The old headers stay.
// The marks travel with the text when it is exported or forwarded, so they are read in mail of any format.
namespace mailcarve {

enum class Markup : std::uint8_t { plain, flowed, enriched, html };

struct MarkedText {
    Markup markup = Markup::plain;
    std::string_view text;
};

/// Whether a stored body has such a tag or line.
bool is_rewritten_body(std::string_view body);

/// Splits text at <x-html>, <x-flowed> and <x-rich>, up to limits::mime_parts times. What lies outside them is `outer`.
std::vector<MarkedText> split_at_wrappers(std::string_view text, Markup outer);

/// Takes the lines that name detached files out of the text, and gives their paths in order: no more than `most`.
std::vector<std::string> take_detached_paths(std::string& text, std::size_t most);

/// The folders and the name in a Windows, classic Mac or Unix path.
std::vector<std::string_view> path_components(std::string_view path);

}  // namespace mailcarve
