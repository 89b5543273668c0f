#pragma once

#include "engine/check/listing.hpp"

namespace mailcarve {

/// Which message each record of one index describes. No message has two records.
struct Matching {
    std::vector<std::optional<std::size_t>> message_of;  ///< by record
    std::vector<std::optional<std::size_t>> record_of;   ///< by message
    std::vector<bool> converted;  ///< by record: it fits its message only once line ends are converted
    std::vector<bool> differs;    ///< by record: only the place agrees, and the text is another message's
};

/// Mail that is still on an IMAP server has a record, and no place in the mailbox.
bool is_on_server(const IndexRecord& record);

/// Whether the record states the message's length. Only a writer that closes with a blank line may leave that out.
bool states_length(const IndexRecord& record, const ListedMessage& message, bool converted = false);

/// Goes by content, so that offsets may have shifted and any one field may be wrong.
Matching match_records(const Index& index, const MailboxListing& mailbox);

}  // namespace mailcarve
