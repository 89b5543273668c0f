#pragma once

#include "engine/casefile/writer.hpp"
#include "engine/scan/options.hpp"

namespace mailcarve {

struct Tally {
    std::uint64_t items = 0;
    std::uint64_t items_held = 0;  ///< already in the case, and so passed over
    std::uint64_t bytes = 0;
    std::uint64_t bytes_read = 0;
    std::map<Integrity, std::uint64_t> by_integrity;
    std::map<std::string, std::uint64_t> by_format;
    std::map<std::string, std::uint64_t> unread;  ///< by kind
    std::uint64_t deleted_in_client = 0;
    std::uint64_t joined = 0;     ///< that lay in pieces, whether a file's map or carving joined them
    std::uint64_t revised = 0;    ///< findings that the case held, now paired with an index
    std::uint64_t withdrawn = 0;  ///< index-only findings that the case held, whose messages turned up
    bool all_readable = true;
    bool resumed = false;
    bool changed_nothing = false;  ///< the case held every item, and no scan of them was unfinished
};

/// Scans the evidence, and commits each disk's findings, then those of the loose files, then the scan's end.
/// An item that changes or vanishes meanwhile is left out, and recorded as skipped.
Tally recover(const EvidenceList& evidence, const CarverSet& carvers, const RecoverOptions& options,
              CaseWriter& writer);

}  // namespace mailcarve
