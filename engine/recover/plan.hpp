#pragma once

#include "engine/casefile/writer.hpp"
#include "engine/scan/options.hpp"

namespace mailcarve {

/// What is left to do of the evidence that a scan names.
struct Plan {
    struct Item {
        EvidenceList::Item listed;
        Stamp stamp;
    };
    std::vector<Item> items;
    std::uint64_t items_held = 0;      ///< already in the case, and so passed over
    bool resumes = false;              ///< an unfinished scan is taken up
    bool all_readable = true;          ///< of the items held
    std::vector<std::string> skipped;  ///< why each file or folder that cannot be opened is left out

    bool changes_nothing() const { return items.empty() && items_held > 0 && !resumes; }
};

/// A file that was only copied or touched has the hash that it had.
bool is_unchanged(const HeldItem& held, const Evidence& evidence, const Stamp& stamp, const RecoverOptions& options);

/// A raw file of such a size is taken for an image if the user names it.
bool has_size_of_image(const EvidenceInfo& info);

/// Compares the evidence with what the case knows of it and, unless nothing is left to do, begins the scan in the case.
/// Throws Error, having changed nothing, if an item is not what it was. One that is gone is skipped.
Plan plan_scan(const EvidenceList& evidence, const RecoverOptions& options, CaseWriter& writer);

}  // namespace mailcarve
