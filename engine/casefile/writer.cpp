#include "engine/casefile/writer.hpp"

#include "engine/base/error.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/casefile/migration.hpp"
#include "engine/casefile/new_case.hpp"
#include "engine/casefile/rows/attachment_rows.hpp"
#include "engine/casefile/rows/detail_rows.hpp"
#include "engine/casefile/rows/evidence_rows.hpp"
#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/rows/place_rows.hpp"
#include "engine/casefile/rows/progress_rows.hpp"
#include "engine/casefile/rows/revision.hpp"
#include "engine/casefile/rows/scan_rows.hpp"
#include "engine/casefile/rows/unread_rows.hpp"
#include "engine/casefile/seal.hpp"
#include "engine/review/groups.hpp"
#include "engine/review/status_rules.hpp"

namespace mailcarve {
namespace {

// Once work is at stake, it is worth waiting for someone who is paging through the case.
constexpr int seconds_to_wait_at_start = 5;
constexpr int seconds_to_wait_later = 3600;

}  // namespace

struct CaseWriter::State {
    State(const std::filesystem::path& path, const std::optional<ScanInfo>& described)
        : scan(described), is_new(scan && create_case(path, *scan)), lock(path), database(path) {
        database.set_patience(seconds_to_wait_at_start);
        prepare_for_writing(database);
        begin();
        migrate(database);
        last_earlier_evidence = database.integer("SELECT max(id) FROM evidence").value_or(0);
    }

    /// The scan that things are added to, which is recorded when that is first needed.
    std::int64_t own_scan() {
        begin();
        if (scan_id == 0 && scan) scans_with_same_options.insert(scan_id = insert_scan(database, *scan));
        return scan_id;
    }

    void begin() {
        if (!in_transaction) database.execute("BEGIN IMMEDIATE");
        in_transaction = true;
        // SQLite ends a transaction by itself on a full disk. Going on would keep the second half of an item alone.
        if (!database.in_transaction()) throw Error(database.name() + ": an earlier write to the case failed");
    }

    std::int64_t evidence_id(const std::string& path) {
        if (const auto known = evidence_ids.find(path); known != evidence_ids.end()) return known->second;
        const auto id = database.integer("SELECT max(id) FROM evidence WHERE path = ?", {sql::text_or_blob(path)});
        if (!id) throw Error(database.name() + ": a finding names " + path + ", which is not in the case");
        return evidence_ids[path] = *id;
    }

    std::int64_t file_id(std::int64_t evidence, std::optional<std::uint32_t> volume, const FileInfo& file) {
        if (evidence != last_file.evidence || volume != last_file.volume || file != last_file.info) {
            last_file = {evidence, volume, file, find_or_insert_file(database, evidence, volume, file)};
        }
        return last_file.id;
    }

    std::optional<std::int64_t> detached_id(const Attachment& attachment) {
        if (!attachment.found) return std::nullopt;
        const DetachedFile& found = *attachment.found;
        const std::int64_t file = find_or_insert_file(database, evidence_id(found.evidence), found.volume, found.file);
        if (const auto known = find_detached_file(database, file, attachment.sha256)) return known;
        if (attachment.bytes.size() != attachment.size) {
            throw Error(database.name() + ": the bytes of " + found.file.path + " are not in the case");
        }
        const std::int64_t id = insert_detached_file(database, file, attachment, found);
        places.add_detached(id, found.inside);
        return id;
    }

    /// `detached` gives, by position, the rows of attachments' files that are known already.
    void insert(FindingLinks links, const PreparedFinding& finding, Sealing sealing,
                std::span<const std::optional<std::int64_t>> detached = {}) {
        const Finding& found = finding.finding;
        if (const auto& index = found.index) {
            const std::int64_t record = insert_index_record(database, evidence_id(index->evidence), *index);
            places.add(record, *index);
            links.index_record = record;
        }
        const std::int64_t id = insert_finding(database, links, finding);
        if (last_item.id != links.evidence)
            last_item = {links.evidence, select_evidence_identity(database, links.evidence)};
        insert_details(database, id, last_item.identity, found, finding.mail);
        places.add(id, found);
        std::size_t position = 0;
        for (const Attachment& attachment : finding.attachments) {
            const bool is_known = attachment.found && position < detached.size();
            insert_attachment(database, id, position, attachment,
                              is_known ? detached[position] : detached_id(attachment));
            ++position;
        }
        if (sealing == Sealing::seal) {
            insert_proofs(database, id, finding.proofs);
            database.run("INSERT INTO finding_seals VALUES (?, ?)",
                         {id, seal_of(found, finding.mail, finding.attachments, finding.proofs)});
        }
        regroup_due = true;
    }

    std::optional<ScanInfo> scan;
    bool is_new;
    WriterLock lock;
    sql::Database database;
    PlaceWriter places{database};
    bool in_transaction = false;
    bool regroup_due = false;
    bool has_uncited_records = false;
    std::uint64_t bytes_since_writeback = 0;
    std::int64_t scan_id = 0;
    std::set<std::int64_t> scans_with_same_options;
    std::int64_t last_earlier_evidence = 0;  ///< before this writer added any
    std::int64_t last_committed_evidence = 0;
    /// The item that each path means in this scan. One that the case holds may have been named otherwise before.
    std::unordered_map<std::string, std::int64_t> evidence_ids;
    struct {
        std::int64_t evidence = 0;
        std::optional<std::uint32_t> volume;
        FileInfo info;
        std::int64_t id = 0;
    } last_file;
    struct {
        std::int64_t id = 0;
        std::string identity;
    } last_item;
};

CaseWriter::CaseWriter(const std::filesystem::path& path) : state_(std::make_unique<State>(path, std::nullopt)) {}

CaseWriter::CaseWriter(const std::filesystem::path& path, const ScanInfo& scan)
    : state_(std::make_unique<State>(path, scan)) {
    const std::vector<StoredScan> scans = select_scans(state_->database);
    for (const StoredScan& other : scans) {
        if (other.info.options == scan.options) state_->scans_with_same_options.insert(other.id);
    }
    if (state_->is_new) state_->scan_id = scans.front().id;
    if (scans.empty()) state_->own_scan();
    // A scan that finds nothing to do, or is refused, leaves a case in its older format.
    if (scans.empty() || state_->is_new) commit();
    state_->last_committed_evidence = state_->last_earlier_evidence;
    state_->database.set_patience(seconds_to_wait_later);
}

std::vector<std::int64_t> CaseWriter::adopt(const StoredScan& scan) {
    state_->begin();
    state_->scan_id = copy_scan(state_->database, scan);
    std::vector<std::int64_t> items;
    sql::Rows rows = state_->database.query("SELECT id FROM evidence WHERE scan_id = ? ORDER BY id", {state_->scan_id});
    for (std::int64_t id = 0; rows.next(id);) items.push_back(id);
    return items;
}

CaseWriter::~CaseWriter() = default;

const std::string& CaseWriter::case_name() const { return state_->database.name(); }

sql::Database& CaseWriter::database() {
    state_->begin();
    return state_->database;
}

std::optional<HeldItem> CaseWriter::held(const EvidenceInfo& evidence) const {
    if (evidence.segments.empty()) return std::nullopt;
    const auto last_alike = [&](const char* select, const std::string& name) -> std::optional<StoredEvidence> {
        sql::Rows rows = state_->database.query(select, {sql::text_or_blob(name), state_->last_committed_evidence});
        for (std::int64_t id = 0, scan_id = 0; rows.next(id, scan_id);) {
            if (state_->scans_with_same_options.contains(scan_id)) return select_evidence(state_->database, id);
        }
        return std::nullopt;
    };
    std::optional<StoredEvidence> found = last_alike(
        "SELECT e.id, e.scan_id FROM segments s CROSS JOIN evidence e ON e.id = s.evidence_id "
        "WHERE s.path = ? AND s.position = 0 AND e.id <= ? ORDER BY s.evidence_id DESC",
        evidence.segments.front());
    if (!found) {
        found =
            last_alike("SELECT id, scan_id FROM evidence WHERE path = ? AND id <= ? ORDER BY id DESC", evidence.path);
    }
    if (!found || found->record.info.segments.empty()) return std::nullopt;
    const std::string& item = found->record.info.segments.front();
    state_->evidence_ids.try_emplace(evidence.path, found->id);
    return HeldItem{found->record, select_stamp(state_->database, found->scan_id, item), found->id};
}

std::vector<HeldItem> CaseWriter::plain_items() const {
    std::vector<HeldItem> items;
    std::map<std::int64_t, std::vector<HeldFinding>> findings = select_plain_findings(state_->database);
    for (const auto& [id, scan_id] : select_plain_items(state_->database)) {
        if (!state_->scans_with_same_options.contains(scan_id)) continue;
        HeldItem& item = items.emplace_back(
            HeldItem{select_evidence(state_->database, id).record, std::nullopt, id, std::move(findings[id])});
        const std::vector<std::string>& segments = item.record.info.segments;
        if (!segments.empty()) item.stamp = select_stamp(state_->database, scan_id, segments.front());
    }
    return items;
}

bool CaseWriter::holds_an_index() const { return state_->database.integer("SELECT 1 FROM indexes").has_value(); }

std::optional<Stamps> CaseWriter::take_up(const std::set<std::string>& items) {
    if (state_->scan_id != 0 || !state_->scan) return std::nullopt;
    const ScanInfo& own = *state_->scan;
    for (const StoredScan& other : select_scans(state_->database)) {
        const bool is_alike = other.info.options == own.options && other.info.version == own.version;
        if (!is_alike || other.outcome != scan_outcome::unfinished) continue;
        Stamps stamps = select_stamps(state_->database, other.id);
        const auto is_named = [&](const auto& entry) { return items.contains(entry.first); };
        const auto is_named_or_gone = [&](const auto& entry) {
            std::error_code absent;
            return is_named(entry) || !std::filesystem::exists(entry.first, absent);
        };
        const bool is_covered = other.info.case_fields == own.case_fields && std::ranges::any_of(stamps, is_named) &&
                                std::ranges::all_of(stamps, is_named_or_gone);
        if (!is_covered && other.info.command_line != own.command_line) continue;
        state_->scan_id = other.id;
        return stamps;
    }
    return std::nullopt;
}

void CaseWriter::begin_scan(const Stamps& stamps) {
    insert_stamps(state_->database, state_->own_scan(), stamps);
    commit();
}

void CaseWriter::save_checkpoint(const std::string& item, Bytes checkpoint) {
    insert_checkpoint(state_->database, state_->own_scan(), item, checkpoint);
    commit();
}

std::vector<Buffer> CaseWriter::checkpoints(const std::string& item) const {
    return select_checkpoints(state_->database, state_->scan_id, item);
}

void CaseWriter::drop_checkpoints(const std::string& item) {
    delete_checkpoints(state_->database, state_->own_scan(), item);
}

std::int64_t CaseWriter::add(const EvidenceRecord& evidence, Sealing sealing) {
    const std::int64_t id = insert_evidence(state_->database, state_->own_scan(), evidence);
    state_->evidence_ids[evidence.info.path] = id;
    if (sealing == Sealing::seal)
        state_->database.run("INSERT INTO evidence_seals VALUES (?, ?)", {id, seal_of(evidence)});
    if (!evidence.info.segments.empty()) drop_checkpoints(evidence.info.segments.front());
    return id;
}

void CaseWriter::refer_to(const std::string& path, std::int64_t item) { state_->evidence_ids[path] = item; }

void CaseWriter::add(const PreparedFinding& finding, Sealing sealing) {
    const Finding& found = finding.finding;
    FindingLinks links{.scan = state_->own_scan(), .evidence = state_->evidence_id(found.evidence)};
    if (found.file) links.file = state_->file_id(links.evidence, found.volume, *found.file);
    state_->insert(links, finding, sealing);
    state_->bytes_since_writeback += found.content.size() + kibibyte;
    if (state_->bytes_since_writeback < 16 * mebibyte) return;
    state_->lock.start_writeback();
    state_->bytes_since_writeback = 0;
}

void CaseWriter::revise(std::int64_t id, PreparedFinding finding) {
    state_->begin();
    StoredFinding old = select_unaltered(state_->database, id);
    for (std::size_t i = 0; i < std::min(old.attachments.size(), finding.attachments.size()); ++i) {
        if (old.attachments[i].found && old.attachments[i].stated_path == finding.attachments[i].stated_path)
            finding.attachments[i] = old.attachments[i];
    }
    std::ranges::copy_if(old.finding.anomalies, std::back_inserter(finding.finding.anomalies),
                         [](const Anomaly& anomaly) { return anomaly.code == "attachment-ambiguous"; });
    finding.finding.file = old.finding.file;
    FindingLinks links{.scan = old.scan_id, .evidence = old.evidence_id, .replaced = id};
    if (old.finding.file) links.file = state_->file_id(old.evidence_id, old.finding.volume, *old.finding.file);
    const std::vector<std::optional<std::int64_t>> detached = select_detached_ids(state_->database, id);
    delete_finding(state_->database, id);
    state_->insert(links, finding, old.seal ? Sealing::seal : Sealing::leave_unsealed, detached);
    state_->has_uncited_records |= old.finding.index.has_value();
}

void CaseWriter::withdraw(std::int64_t id) {
    state_->begin();
    delete_words(state_->database, select_unaltered(state_->database, id));
    delete_finding(state_->database, id);
    state_->regroup_due = state_->has_uncited_records = true;
}

void CaseWriter::add_detached(const Attachment& attachment) {
    state_->begin();
    state_->detached_id(attachment);
}

void CaseWriter::commit() {
    if (!state_->in_transaction) return;
    state_->begin();
    if (state_->regroup_due) {
        regroup(state_->database);
        find_moves(state_->database);
    }
    if (state_->has_uncited_records) delete_uncited_records(state_->database);
    state_->regroup_due = state_->has_uncited_records = false;
    const std::int64_t last_evidence = state_->database.integer("SELECT max(id) FROM evidence").value_or(0);
    state_->database.execute("COMMIT");
    state_->in_transaction = false;
    state_->last_committed_evidence = last_evidence;
}

void CaseWriter::roll_back() {
    if (state_->database.in_transaction()) state_->database.execute("ROLLBACK");
    state_->in_transaction = state_->regroup_due = false;
    state_->last_file = {};
    state_->last_item = {};
    state_->places = PlaceWriter(state_->database);
    std::erase_if(state_->evidence_ids,
                  [&](const auto& known) { return known.second > state_->last_committed_evidence; });
}

std::map<std::string, std::uint64_t> CaseWriter::unread_by_kind() const {
    return count_unread(state_->database, state_->scan_id);
}

std::vector<std::string> CaseWriter::repeated_items() const {
    if (state_->database.integer("SELECT count(*) FROM scans") == 1) return {};
    return select_repeated_items(state_->database, state_->last_earlier_evidence);
}

void CaseWriter::finish(bool all_readable, std::span<const std::string> skipped) {
    end_scan(state_->database, state_->own_scan(),
             all_readable ? scan_outcome::finished : scan_outcome::finished_with_unreadable, skipped);
    commit();
}

}  // namespace mailcarve
