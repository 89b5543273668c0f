#pragma once

#include <set>
#include <vector>

#include "engine/casefile/writer.hpp"
#include "engine/findings/mailboxes.hpp"

// A loose mailbox and its index are paired even if the case holds one of them from an earlier scan.
namespace mailcarve {

/// What an item has in the case already.
struct HeldFile {
    std::int64_t id = 0;
    std::filesystem::path location;     ///< where it is now; its recorded path may count from another folder
    std::vector<HeldFinding> findings;  ///< in order of offset

    /// The one with the same bytes at the same place, or null.
    const HeldFinding* same_as(const Finding& finding) const;
};

/// Surveys again the case's loose files, if a new file could pair with one. Warns of those that are gone, have changed,
/// or are among the ids in `lost`.
void add_held_files(Survey& loose, const Tools& tools, CaseWriter& writer, const std::set<std::int64_t>& lost);

/// By message: whether it is in a held file, and an index tells of it that had not been paired with that file.
std::vector<bool> newly_paired(const Survey& survey, const Pairing& pairing);

/// The held index-only findings whose records turn out to have a message, or a better record of it.
std::vector<std::int64_t> needless_findings(const Survey& survey, const Pairing& pairing);

}  // namespace mailcarve
