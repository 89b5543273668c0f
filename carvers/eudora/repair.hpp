#pragma once

#include "engine/check/listing.hpp"
#include "engine/check/results.hpp"

namespace mailcarve::eudora {

/// A sound index of the mailbox, with all that can be kept of the old one. `old_file` is empty where there is none,
/// and `old_index` null where it cannot be read. Changes have offsets in the mailbox. Throws Error where Eudora could
/// not index the mailbox.
Repair rebuild_toc(const ByteSource& mailbox, const MailboxListing& listing, std::string_view mailbox_name,
                   Bytes old_file, const Index* old_index);

}  // namespace mailcarve::eudora
