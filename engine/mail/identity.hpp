#pragma once

#include "engine/mail/headers/headers.hpp"

// What makes two messages the same, and one a reply to another.
namespace mailcarve {

/// A message less what stores change: line ends, From quoting, closing blank lines and their own headers.
std::string comparable_form(std::string_view message, const Headers& headers);

/// The same for all copies of a message, and for one whose body is cut short.
std::uint64_t heading_key(const Headers& headers);

/// The ids in References and In-Reply-To, with their angle brackets: oldest first, and each once. Of more than
/// limits::references, the first and the latest.
std::vector<std::string> references_of(const Headers& headers);

/// "a@example.org" for "<a@example.org> (comment)".
std::string_view without_brackets(std::string_view id);

}  // namespace mailcarve
