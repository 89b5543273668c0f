#pragma once

#include "engine/check/listing.hpp"

namespace mailcarve::mbox {

/// Whether the file is an mbox, though its start may be lost. `carver` is the mbox carver.
bool is_mailbox(const ByteSource& file, const MessageCarver& carver);

/// Lists and checks a file that is taken to be an mbox. Its index, if any, settles which From_ lines are separators.
MailboxListing check_mailbox(const ByteSource& file, const MessageCarver& carver, const Index* index);

}  // namespace mailcarve::mbox
