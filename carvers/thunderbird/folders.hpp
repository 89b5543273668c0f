#pragma once

#include "engine/scan/index_carver.hpp"

// Thunderbird keeps a folder as PROFILE/Mail/ACCOUNT/PARENT.sbd/NAME, which is a mailbox or holds cur/MESSAGE.eml.
namespace mailcarve::thunderbird {

/// Of a mailbox, or of a message in a maildir. None where the path shows nothing of Thunderbird's.
std::optional<std::string> folder_at(std::string_view path);

/// The folder of a summary file. `stated_name` is the one that the summary gives.
std::string folder_of_summary(std::string_view path, const std::optional<std::string>& stated_name);

/// Adds the account, the profile, and whether its messages are copies of a server's.
void place_in_profile(const FileTree& tree, std::string_view path, MailboxPlace& place);

}  // namespace mailcarve::thunderbird
