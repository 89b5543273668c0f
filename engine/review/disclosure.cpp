#include "engine/review/disclosure.hpp"

#include "engine/casefile/database.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {

Disclosure::Disclosure(const CaseReader& reader, const Filter& filter)
    : reader_(reader), is_filtered_(!filter.empty()), unread_(reader.unread()) {
    if (!is_filtered_) return;
    const FindingIds selected = reader.selection(filter);
    sql::Rows rows = reader.database().query("SELECT id, evidence_id, scan_id FROM findings");
    for (std::int64_t id = 0, item = 0, scan = 0; rows.next(id, item, scan);) {
        if (!std::ranges::binary_search(selected, id)) continue;
        items_.insert(item);
        scans_.insert(scan);
    }
    other_unread_ = std::erase_if(unread_, [&](const StoredUnread& row) {
        if (row.finding_id) return !std::ranges::binary_search(selected, *row.finding_id);
        return !items_.contains(row.evidence_id.value_or(0)) || (row.path && row.path != row.evidence);
    });
}

void Disclosure::for_each_evidence(const std::function<void(const StoredEvidence&)>& visit) const {
    if (!is_filtered_) return reader_.for_each_evidence(visit);
    for (const std::int64_t id : items_) visit(reader_.evidence(id));
}

std::vector<StoredScan> Disclosure::scans() const {
    std::vector<StoredScan> scans = reader_.scans();
    if (!is_filtered_) return scans;
    for (StoredScan& scan : scans) {
        scan.info.command_line.clear();
        scan.skipped.clear();
        if (!scans_.contains(scan.id)) scan.info.case_fields.clear();
    }
    return scans;
}

std::string Disclosure::omissions() const {
    const auto all_items =
        static_cast<std::size_t>(reader_.database().integer("SELECT count(*) FROM evidence").value_or(0));
    if (!is_filtered_ || (all_items == items_.size() && other_unread_ == 0)) return {};
    return "Because of the filter, " + counted(all_items - items_.size(), "other evidence item") + " and " +
           counted(other_unread_, "unread part") + " are not named.";
}

}  // namespace mailcarve
