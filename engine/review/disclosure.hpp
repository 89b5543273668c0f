#pragma once

#include <set>

#include "engine/casefile/reader.hpp"

namespace mailcarve {

/// What output may name, beyond the selected findings. A file's name can give away mail that a filter withholds, so
/// with a filter the rest is only counted.
class Disclosure {
public:
    Disclosure(const CaseReader& reader, const Filter& filter);

    /// Only those that hold a selected finding.
    void for_each_evidence(const std::function<void(const StoredEvidence&)>& visit) const;
    /// With no command line and no list of skipped files, and with case fields only where a finding is selected.
    std::vector<StoredScan> scans() const;
    /// The rows about a selected finding, and those that name no file but one of those items.
    const std::vector<StoredUnread>& unread() const { return unread_; }
    /// A sentence that counts what is left out; empty if nothing is.
    std::string omissions() const;

private:
    const CaseReader& reader_;
    bool is_filtered_;
    std::set<std::int64_t> items_, scans_;
    std::vector<StoredUnread> unread_;
    std::size_t other_unread_ = 0;
};

}  // namespace mailcarve
