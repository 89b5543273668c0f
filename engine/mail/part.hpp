#pragma once

#include "engine/mail/headers/headers.hpp"
#include "engine/mail/rewritten_body.hpp"

// One MIME part, or a whole message: what its headers say, and its body with the transfer encoding undone.
namespace mailcarve {

struct Part {
    std::string type;  ///< in lower case
    std::string_view content_type, disposition, transfer_encoding;
    std::string_view body;
    bool header_too_long = false;
};

/// None where a part starts straight with its text.
Headers headers_of_part(std::string_view whole);
Part part_of(const Headers& headers, std::string_view whole, std::string_view default_type);

/// A field such as Content-Type, with the lines after it that are parameters but have lost their indent.
std::string_view field_with_parameters(const Headers& headers, std::string_view whole, std::string_view name);

/// Whether a file is a message, though its type does not say so.
bool is_unlabelled_message(const Part& part, std::string_view name, std::string_view bytes);

struct PartContent {
    std::string bytes;
    std::string encoding;     ///< the one that was undone, or "none"
    std::string name;         ///< where the encoding carries one
    bool ended = false;       ///< the encoding shows that this is all
    bool cut = false;         ///< it shows that this is not
    bool rewritten = false;   ///< text that a mail program left in place of what the headers describe
    std::string_view footer;  ///< plain text after the encoded data
};

PartContent content_of(const Part& part, bool whole_message);

struct TextStyle {
    Markup markup = Markup::plain;
    bool delete_space = false;
    bool is_data = false;  ///< a calendar, a card or an unknown kind of text, which is a file as well
};

/// None for a type that is not read as a message's text.
std::optional<TextStyle> text_style_of(const Part& part);

/// Joins the lines of a calendar or a card that were folded, often in mid-word. Other text stays as it is.
std::string unfolded_data(std::string text);

/// What a <meta> tag declares, for text that is not UTF-8.
std::string charset_in_html(std::string_view text);

}  // namespace mailcarve
