#include "engine/casefile/reader.hpp"

#include "engine/base/error.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/casefile/evidence_rows.hpp"
#include "engine/casefile/finding_rows.hpp"
#include "engine/casefile/scan_rows.hpp"
#include "engine/casefile/schema.hpp"

namespace mailcarve {

CaseReader::CaseReader(const std::filesystem::path& path)
    : database_(std::make_unique<sql::Database>(require_case(path))) {
    constexpr int seconds_to_wait = 5;
    database_->set_patience(seconds_to_wait);
    database_->execute("PRAGMA query_only = ON; PRAGMA trusted_schema = OFF; BEGIN");
    // Undoing a scan that was killed while it created the case leaves an empty file.
    if (database_->integer("PRAGMA application_id") != case_application_id) {
        throw Error(path.string() + ": is empty, not a mailcarve case");
    }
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

}  // namespace mailcarve
