#pragma once

#include "engine/recover/mailboxes.hpp"

namespace mailcarve {

/// Asks each mail program's carver what its other files say of its mailboxes and indexes.
void find_places(Survey& survey, const CarverSet& carvers, Mailboxes& mailboxes);

/// The folder's name where only a path tells: the file's own name, or for a file of one message, its directory's.
std::optional<std::string> folder_from_path(std::string_view path, bool holds_one_message);

}  // namespace mailcarve
