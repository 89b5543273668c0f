#pragma once

#include <string>
#include <string_view>

// Marked-up text as plain text. All of it is UTF-8, with LF line ends.
namespace mailcarve {

/// Adds the targets of its links to `links`, a line each.
std::string html_to_text(std::string_view html, std::string& links);

std::string text_to_html(std::string_view text);

/// RFC 1896.
std::string enriched_to_text(std::string_view enriched);

/// Joins the lines that the sender's program wrapped (RFC 3676).
std::string flowed_to_text(std::string_view flowed, bool delete_space);

}  // namespace mailcarve
