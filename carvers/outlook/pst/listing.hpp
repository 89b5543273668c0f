#pragma once

#include "carvers/outlook/pst/named_properties.hpp"
#include "carvers/outlook/pst/store.hpp"

namespace mailcarve::pst {

/// What listing a store learns beside the listing.
struct Learnt {
    mapi::AddressBook addresses;
    NamedProperties named;
    std::vector<std::uint64_t> missing_blocks;  ///< that the current node tree leads to, rising
    std::vector<Node> unreadable_messages;      ///< of that tree
};

/// Fills in the name, the folders, the messages and the counts.
Learnt list_items(const Contents& contents, Listing& listing);

}  // namespace mailcarve::pst
