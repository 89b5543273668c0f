#pragma once

#include "engine/findings/mailboxes.hpp"

namespace mailcarve {

/// The path of an origin's file in its volume; of a loose file, the absolute one, as its parents' names matter.
std::string full_path(const Origin& origin);

/// Asks each mail program's carver what its other files say of its mailboxes and indexes.
void find_places(Survey& survey, const CarverSet& carvers, Mailboxes& mailboxes);

/// The folder's name where only a path tells: the file's own name, or for a file of one message, its directory's.
std::optional<std::string> folder_from_path(std::string_view path, bool holds_one_message);

}  // namespace mailcarve
