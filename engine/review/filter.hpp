#pragma once

#include "engine/base/finding.hpp"
#include "engine/casefile/status.hpp"
#include "engine/mail/headers/time_zone.hpp"

namespace mailcarve {

/// Which findings are wanted: those that meet every condition that is set, and any one entry of each list.
/// docs/search.md gives the rules.
struct Filter {
    std::optional<std::string> search;
    /// Both are included. A bound with no zone is compared with each message's own clock.
    std::optional<DateTime> since, until;
    std::vector<std::string> senders;  ///< parts of the From header
    std::vector<std::string> formats;
    std::vector<std::string> folders;  ///< each with its subfolders
    std::vector<std::string> labels;   ///< Gmail's, each with those nested in it
    std::vector<Integrity> integrities;
    std::vector<Allocation> allocations;
    std::optional<bool> deleted;  ///< in the mail program; false takes the findings where nothing tells too
    std::vector<std::int64_t> ids;
    bool unique = false;                  ///< of the copies of a message that meet the other conditions, only the best
    std::vector<std::string> recipients;  ///< parts of To, Cc or Bcc
    /// Whole addresses, or "@domain": of the sender, of a recipient, and of either.
    std::vector<std::string> sender_addresses, recipient_addresses, addresses;
    std::vector<std::optional<MailStatus>> statuses;
    std::vector<std::string> tags;
    std::vector<std::string> without_tags;  ///< a finding with any of these is left out
    std::optional<TimeZone> zone;           ///< in which times are shown; it selects nothing by itself

    bool empty() const { return *this == Filter{.zone = zone}; }
    bool operator==(const Filter&) const = default;
};

}  // namespace mailcarve
