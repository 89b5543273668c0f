#include "engine/casefile/reader.hpp"

#include "engine/base/error.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/casefile/migration.hpp"
#include "engine/casefile/rows/attachment_rows.hpp"
#include "engine/casefile/rows/evidence_rows.hpp"
#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/rows/scan_rows.hpp"
#include "engine/casefile/rows/unread_rows.hpp"
#include "engine/casefile/schema.hpp"
#include "engine/review/groups.hpp"
#include "engine/review/search.hpp"
#include "engine/review/selection.hpp"

namespace mailcarve {

CaseReader::CaseReader(const std::filesystem::path& path)
    : database_(std::make_unique<sql::Database>(require_case(path))) {
    constexpr int seconds_to_wait = 5;
    database_->set_patience(seconds_to_wait);
    database_->execute("PRAGMA trusted_schema = OFF; PRAGMA temp_store = MEMORY; BEGIN");
    // Undoing a scan that was killed while it created the case leaves an empty file.
    if (database_->integer("PRAGMA application_id") != case_application_id) {
        throw Error(path.string() + ": is empty, not a mailcarve case");
    }
    migrate_in_memory(*database_);
    database_->execute("PRAGMA query_only = ON");
}

CaseReader::~CaseReader() = default;
CaseReader::CaseReader(CaseReader&&) noexcept = default;

std::vector<StoredScan> CaseReader::scans() const { return select_scans(*database_); }

StoredEvidence CaseReader::evidence(std::int64_t id) const { return select_evidence(*database_, id); }

void CaseReader::for_each_evidence(const std::function<void(const StoredEvidence&)>& visit) const {
    sql::Rows rows = database_->query("SELECT id FROM evidence ORDER BY id");
    for (std::int64_t id = 0; rows.next(id);) visit(evidence(id));
}

std::optional<StoredFinding> CaseReader::finding(std::int64_t id) const {
    std::optional<StoredFinding> found;
    select_findings(*database_, id, id, Content::load, [&](const StoredFinding& stored) { found = stored; });
    return found;
}

void CaseReader::for_each_finding(Content content, const std::function<void(const StoredFinding&)>& visit) const {
    select_findings(*database_, 0, INT64_MAX, content, visit);
}

void CaseReader::for_each_finding(const Filter& filter, Content content,
                                  const std::function<void(const StoredFinding&)>& visit) const {
    if (filter.empty()) return for_each_finding(content, visit);
    const FindingIds ids = selection(filter);
    const auto matched = filter.search ? matched_attachments(*database_, *filter.search, ids) : MatchedAttachments();
    for (const std::int64_t id : ids) {
        const auto positions = matched.find(id);
        select_findings(*database_, id, id, content, [&](const StoredFinding& stored) {
            if (positions == matched.end()) return visit(stored);
            StoredFinding hit = stored;
            hit.matched_attachments = positions->second;
            visit(hit);
        });
    }
}

FindingIds CaseReader::selection(const Filter& filter) const {
    if (filter != last_filter_) {
        last_selection_ = select_ids(*database_, filter);
        last_filter_ = filter;
    }
    return last_selection_;
}

FindingIds CaseReader::copies_of(const StoredFinding& stored) const {
    return select_copies(*database_, stored.copy_group);
}

FindingIds CaseReader::thread_of(const StoredFinding& stored) const { return select_thread(*database_, stored.thread); }

std::optional<std::int64_t> CaseReader::cited_item(std::int64_t finding_id) const {
    return database_->integer(
        "SELECT r.evidence_id FROM findings f JOIN index_records r ON r.id = f.index_record_id WHERE f.id = ?",
        {finding_id});
}

std::optional<Buffer> CaseReader::detached_bytes(std::int64_t finding_id, std::size_t position) const {
    return select_detached_bytes(*database_, finding_id, position);
}

std::vector<Attachment> CaseReader::attachments_with_bytes(const StoredFinding& stored) const {
    if (stored.attachments.empty()) return {};
    std::vector<Attachment> attachments = decode_finding(stored.finding, {.attachment_bytes = true}).attachments;
    for (std::size_t i = 0; i < std::min(attachments.size(), stored.attachments.size()); ++i) {
        if (!stored.attachments[i].found) continue;
        attachments[i] = stored.attachments[i];
        attachments[i].bytes = detached_bytes(stored.id, i).value_or(Buffer());
    }
    return attachments;
}

std::vector<StoredUnread> CaseReader::unread() const { return select_unread(*database_); }

FindingIds CaseReader::incomplete_findings() const { return select_incomplete_findings(*database_); }

const std::string& CaseReader::name() const { return database_->name(); }

}  // namespace mailcarve
