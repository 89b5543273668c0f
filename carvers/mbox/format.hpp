#pragma once

#include "carvers/format.hpp"
#include "engine/check/listing.hpp"

namespace mailcarve::mbox {

Format format();

/// Lists and checks a file that is taken to be an mbox. Faults' offsets count in the file. In a UTF-16 mailbox the
/// messages' count in its UTF-8, as an index's would.
MailboxListing list_mailbox(const MailFiles& files, const MailFile& mailbox, const Index* index);

/// Fills in the verdict on an index of an mbox, and on the mailbox if that lies beside it.
void validate_index(MailFiles& files, const MailFile& file, std::string_view format_name, Validation& validation);

}  // namespace mailcarve::mbox
