#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace mailcarve {

/// What had become of one copy of a message. docs/search.md gives the rules.
enum class MailStatus : std::uint8_t { live, trash, moved, marked_deleted, free_space };

/// The spelling that scripts see, such as "marked-deleted".
std::string_view name_of(MailStatus status);
std::optional<MailStatus> parse_status(std::string_view name);

/// For a reader: "in Trash", or "unknown" where nothing tells.
std::string_view status_in_words(std::optional<MailStatus> status);

}  // namespace mailcarve
