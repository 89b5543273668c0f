#pragma once

#include "engine/casefile/reader.hpp"

// Who wrote to whom.
namespace mailcarve {

/// Each party is an address in lower case, or a name where the evidence gives no address.
struct Exchange {
    std::string from, to;        ///< `to` stood in To, Cc or Bcc
    std::uint64_t messages = 0;  ///< copies count once
    std::uint64_t findings = 0;
    std::optional<std::string> first, last;  ///< effective dates, as stored

    bool operator==(const Exchange&) const = default;
};

/// Among the findings that the filter selects; those with most messages first.
std::vector<Exchange> correspondence(const CaseReader& reader, const Filter& filter);

}  // namespace mailcarve
