#pragma once

#include "engine/mail/headers/date.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::mbox {

constexpr std::string_view separator_word = "From ";
/// A longer line must have a date, and must open a line.
constexpr std::size_t longest_usual_separator = 1024;

/// A From_ line.
struct Separator {
    std::string_view sender;
    std::optional<DateTime> time;
    std::size_t length = 0;  ///< with its line end, and with `older`
    std::string_view older;  ///< the From_ lines below it, where an import put this one above them
    LineEnd line_end = LineEnd::lf;
    std::uint32_t style = 0;

    /// git opens a patch with a commit ID and a date that never changes.
    bool is_git() const;
};

/// Reads the line that `text` starts with. Its first five bytes are taken to be "From ", so that a line damaged
/// there can be read. None if the line is too long or has no end.
std::optional<Separator> parse_separator(std::string_view text);

/// Whether "From ", or that with one bit flipped, opens the text.
bool opens_nearly_with_from(std::string_view text);

/// The separator at `at`, if it and the lines after it show that a message starts there. The line need not start
/// at `at`: what came before may have been cut off.
std::optional<Separator> opening_separator(std::string_view text, std::size_t at);

/// Whether only '>' and white space come before `at` in its line.
bool is_quoted(std::string_view text, std::size_t at);

/// Whether the line before `at` announces a message that the writer pasted in.
bool follows_announcement(std::string_view text, std::size_t at);

/// Whether `fragment` can be the beginning of a separator in that style.
bool could_start_separator(std::string_view fragment, std::uint32_t style);

}  // namespace mailcarve::mbox
