#pragma once

#include "engine/findings/mailboxes.hpp"

namespace mailcarve {

/// The path of an origin's file in its volume; of a loose file, the absolute one, as its parents' names matter.
std::string full_path(const Origin& origin);

/// What the mail program uses the index's folder for, if it says: "trash", "inbox".
std::optional<std::string> folder_role_of(const Index& index);

/// These two ask each mail program's carver what its other files say of its indexes, and of its mailboxes.
void annotate_indexes(Survey& survey, const CarverSet& carvers);
void find_places(const Survey& survey, const CarverSet& carvers, Mailboxes& mailboxes);

/// The folder's name where only a path tells: the file's own name, or for a file of one message, its directory's.
std::optional<std::string> folder_from_path(std::string_view path, bool holds_one_message);

}  // namespace mailcarve
