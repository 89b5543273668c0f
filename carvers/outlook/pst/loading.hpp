#pragma once

#include "carvers/outlook/pst/named_properties.hpp"
#include "carvers/outlook/pst/store.hpp"

namespace mailcarve::pst {

/// Reads a message whole, and says all that is inferred about it.
LoadedMessage load_message(BlockReader& reader, const Listing& listing, const NamedProperties& named,
                           const ListedMessage& message);

}  // namespace mailcarve::pst
