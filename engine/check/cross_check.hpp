#pragma once

#include "engine/check/listing.hpp"

namespace mailcarve {

/// Where an index and its mailbox disagree. Offsets count in the index's file.
std::vector<Fault> cross_check(const Index& index, const MailboxListing& mailbox);

}  // namespace mailcarve
