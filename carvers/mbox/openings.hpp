#pragma once

#include "carvers/mbox/separator.hpp"

// Whether a From_ line opens a message or is text. Splitting, carving and judging a message all ask here.
namespace mailcarve::mbox {

/// What speaks for a From_ line being a start.
enum class Footing : std::uint8_t {
    /// It opens a line and headers follow, or the bytes before it show a break.
    sure,
    /// It opens a line and a blank line follows in place of headers.
    no_headers,
    /// It opens a line and other text follows at once.
    before_text,
    /// It cuts a word short.
    cuts_word,
    /// It comes between the words of a line.
    between_words,
    /// It comes after a colon or a reply's marks, as a quotation does.
    introduced,
};

struct Opening {
    Separator separator;
    Footing footing = Footing::sure;

    bool has_headers() const { return footing != Footing::no_headers && footing != Footing::before_text; }
    /// Whether it ends the message that `own` opened.
    bool ends(const Separator& own) const;
};

/// The From_ line at `at`, if it can be a start at all. `offset` is its place in the file or on the disk.
std::optional<Opening> opening_at(std::string_view text, std::size_t at, std::uint64_t offset);

/// Whether the From_ line at `at` is the value of a field, in a header block that goes on after it.
bool is_field_value(std::string_view text, std::size_t at);

/// Whether `next` is spelt as `own` is, and has a later time. No message can quote one that came after it.
bool is_later(const Separator& next, const Separator& own);
bool is_earlier(const Separator& next, const Separator& own);

}  // namespace mailcarve::mbox
