#pragma once

#include <optional>
#include <vector>

#include "engine/casefile/stored.hpp"
#include "engine/mail/headers/addresses.hpp"

namespace mailcarve {

struct Correspondents {
    std::optional<Address> author;    ///< of several in From, the first with a domain
    std::vector<Address> recipients;  ///< from every To
};

/// Parsed from the message's own headers, so the finding's content must be loaded.
Correspondents correspondents_of(const StoredFinding& stored);

}  // namespace mailcarve
