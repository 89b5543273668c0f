#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::netscape {

/// Where the mailbox of the summary at this path may be.
std::vector<std::string> mailboxes_of(std::string_view summary_path);

/// Each mailbox's place in its tree of .sbd directories, and the profile that it belongs to.
std::vector<MailboxPlace> place_mailboxes(const FileTree& tree, std::span<const std::string> mailboxes);

}  // namespace mailcarve::netscape
