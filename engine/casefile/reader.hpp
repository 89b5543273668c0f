#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "engine/casefile/stored.hpp"
#include "engine/review/filter.hpp"

namespace mailcarve {

namespace sql {
class Database;
}

/// A case as it stood when it was opened. For one thread at a time.
class CaseReader {
public:
    /// Throws Error if the file is not a case that this version reads. It writes only to undo a killed scan's last,
    /// uncommitted changes.
    explicit CaseReader(const std::filesystem::path& path);
    ~CaseReader();
    CaseReader(CaseReader&&) noexcept;

    std::vector<StoredScan> scans() const;

    /// Throws Error if there is no such item.
    StoredEvidence evidence(std::int64_t id) const;
    void for_each_evidence(const std::function<void(const StoredEvidence&)>& visit) const;

    /// With its content.
    std::optional<StoredFinding> finding(std::int64_t id) const;
    /// In order of id, with one in memory at a time.
    void for_each_finding(Content content, const std::function<void(const StoredFinding&)>& visit) const;
    void for_each_finding(const Filter& filter, Content content,
                          const std::function<void(const StoredFinding&)>& visit) const;

    /// The ids of the findings that the filter selects, rising.
    FindingIds selection(const Filter& filter) const;

    /// All the copies of its message, itself among them, with the best first.
    FindingIds copies_of(const StoredFinding& stored) const;
    /// All of its thread, by date.
    FindingIds thread_of(const StoredFinding& stored) const;

    /// The id of the item that holds the finding's index record, if it cites one.
    std::optional<std::int64_t> cited_item(std::int64_t finding_id) const;

    /// The stored bytes of the detached attachment at that position; none unless its file was found.
    std::optional<Buffer> detached_bytes(std::int64_t finding_id, std::size_t position) const;
    /// A finding's attachments with their bytes, detached ones too. It must have its content.
    std::vector<Attachment> attachments_with_bytes(const StoredFinding& stored) const;

    /// The rows of the view `unread`, by item and offset.
    std::vector<StoredUnread> unread() const;
    /// The ids of findings that have lost their row or their bytes, as only tampering or damage can bring about.
    FindingIds incomplete_findings() const;

    /// The case's path, as it was given.
    const std::string& name() const;
    /// In today's format, whatever the file's.
    const sql::Database& database() const { return *database_; }

private:
    std::unique_ptr<sql::Database> database_;
    /// Reports go through a selection several times.
    mutable std::optional<Filter> last_filter_;
    mutable FindingIds last_selection_;
};

}  // namespace mailcarve
