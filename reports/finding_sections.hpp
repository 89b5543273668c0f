#pragma once

#include "engine/casefile/stored.hpp"
#include "reports/fields.hpp"

// What `show` and the reports say of a finding, worded once. A section may have no fields.
namespace mailcarve {

/// A run of a finding, or the join that leads to the next.
struct Step {
    std::string label;
    std::string text;
    std::optional<Run> run;
    bool gap = false;
};

/// Each join follows the run at whose end it starts. One that follows no run is still told, at the end.
std::vector<Step> steps_of(const Finding& finding);

Section describe_provenance(const StoredFinding& stored, const EvidenceRecord& evidence, const Zone& zone);
Section describe_mailbox(const StoredFinding& stored, const Zone& zone);
Section describe_anomalies(std::span<const Anomaly> anomalies);
Section describe_record(const IndexCitation& index, const Zone& zone);
/// A field for each, in order.
Section describe_attachments(const StoredFinding& stored);
Section describe_annotations(std::span<const std::string> tags, std::span<const Note> notes, const Zone& zone);

}  // namespace mailcarve
