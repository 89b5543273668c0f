#pragma once

#include "reports/summary.hpp"

// What a report says of the evidence, the scans, what they left unread, and the runs of `verify`.
namespace mailcarve {

/// All of the case's items, whether or not the report may name them.
using EvidenceItems = std::map<std::int64_t, EvidenceRecord>;

/// Those of `all` that hold a finding of a selection, without the names of anything else in them.
EvidenceItems items_to_name(const EvidenceItems& all, const std::set<std::int64_t>& cited);

/// Adds their cautions and details. `summary.evidence` holds what may be named.
void describe_evidence(const ReportRequest& request, const EvidenceItems& all, Summary& summary);

/// Adds the last `verify` to the particulars. `findings` is how many the case has now.
void describe_verifications(const CaseReader& reader, std::uint64_t items, std::uint64_t findings, Summary& summary);

/// " of the disk inside" for an E01, say; empty where hashes and offsets are those of the file itself.
std::string_view what_is_hashed(const EvidenceInfo& item);

}  // namespace mailcarve
