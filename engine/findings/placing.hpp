#pragma once

#include "engine/survey/provenance.hpp"

namespace mailcarve {

/// A finding while its runs, and its anomalies' offsets, count in its origin's disk or member of an archive.
struct Draft {
    Finding finding;
    Runs parts;  ///< of the origin, before any conversion from UTF-16
    StoredAt stored;
    bool is_converted = false;  ///< its content is not the bytes of its runs
};

/// Starts a finding with where it lies, and reads its bytes. `joins` lie between the parts.
Draft draft_finding(const Origin& origin, const OriginReader& reader, Runs parts, const std::vector<Join>& joins);

/// Lowers a draft whose runs touch what could not be read.
/// Where a carved piece stops at an unreadable range, or starts at the end of one, its neighbour may lie in there.
void note_unreadable(const std::vector<UnreadableRange>& unreadable, Finding& finding);

/// Gives the finding its runs in the evidence and its layers, and lowers its integrity to what those layers allow.
/// `is_proved` says that a checksum of its own vouches for it.
Finding place_in_evidence(Draft draft, const Origin& origin, const OriginReader& reader, bool is_proved);

}  // namespace mailcarve
