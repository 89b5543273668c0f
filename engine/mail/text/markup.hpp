#pragma once

#include <string>
#include <string_view>

// Marked-up text as plain text. All of it is UTF-8, with LF line ends.
namespace mailcarve {

/// For searching: nothing is marked as quoted, struck out or hidden. Adds the targets of its links and the words for
/// its pictures to `unseen`. Between them, the two have every word that html_mail::laid_out() takes from the document.
std::string html_to_text(std::string_view html, std::string& unseen);

std::string text_to_html(std::string_view text);

/// RFC 1896.
std::string enriched_to_text(std::string_view enriched);

/// Joins the lines that the sender's program wrapped (RFC 3676).
std::string flowed_to_text(std::string_view flowed, bool delete_space);

}  // namespace mailcarve
