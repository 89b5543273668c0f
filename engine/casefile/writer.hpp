#pragma once

#include <filesystem>
#include <memory>

#include "engine/casefile/stored.hpp"
#include "engine/casefile/understanding.hpp"

namespace mailcarve {

/// Adds one scan to a case. Until finish(), the case shows that scan as unfinished. For one thread at a time.
class CaseWriter {
public:
    /// Creates the case, or opens it to add to. Throws Error, having changed nothing, if the file is not a case.
    /// An unfinished scan with the same command line and options is taken up again.
    CaseWriter(const std::filesystem::path& path, const ScanInfo& scan);
    /// Likewise, for adding the scans of other cases: see adopt().
    explicit CaseWriter(const std::filesystem::path& path);
    ~CaseWriter();

    /// Records another case's scan, or renews its outcome, and makes it the one that items and findings are added to.
    /// Gives the number of its items that this case holds already.
    std::uint64_t adopt(const StoredScan& scan);

    /// Whether the case already holds the findings of this item, scanned with the same options.
    bool holds(const EvidenceInfo& evidence) const;

    /// An item comes before the findings that lie in it or cite it.
    void add(const EvidenceRecord& evidence);
    /// Ids follow the order of these calls.
    void add(const PreparedFinding& finding);
    /// Stores the bytes of the file that an attachment was linked to, once. add() does so too, for an attachment that
    /// has them; this lets the caller drop them first.
    void add_detached(const Attachment& attachment);
    /// Regroups copies and threads, and keeps all that was added since the last call. Without it, none of that is kept.
    void commit();

    /// Commits, and records the scan's end.
    void finish(bool all_readable);

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace mailcarve
