#pragma once

#include <filesystem>
#include <functional>
#include <memory>

#include "engine/casefile/stored.hpp"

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

private:
    std::unique_ptr<sql::Database> database_;
};

}  // namespace mailcarve
