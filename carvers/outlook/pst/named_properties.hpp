#pragma once

#include "carvers/outlook/pst/rebuilding/loose_blocks.hpp"

namespace mailcarve::pst {

/// The ids that one store has given to properties that go by name. 0 where it has given none.
struct NamedProperties {
    mapi::PropertyId categories = 0;
    mapi::PropertyId is_header_only = 0;  ///< the rest of the message is still on its server
};

NamedProperties read_named_properties(const Contents& contents, const LooseBlocks& loose);

/// The texts of a property that has several.
std::vector<std::string> texts_of(const mapi::Item& item, mapi::PropertyId id);

}  // namespace mailcarve::pst
