#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::eudora {

/// Where the mailbox of the index at this path may be, likeliest first.
std::vector<std::string> mailboxes_of(std::string_view index_path);

/// The folder names that Eudora showed for these mailboxes.
std::vector<MailboxPlace> place_mailboxes(const FileTree& tree, std::span<const std::string> mailboxes);

}  // namespace mailcarve::eudora
