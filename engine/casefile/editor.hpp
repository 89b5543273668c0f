#pragma once

#include <filesystem>

#include "engine/casefile/case_file.hpp"
#include "engine/casefile/database.hpp"

namespace mailcarve {

/// Adds rows to a case outside a scan. An older case is migrated; without commit() nothing is kept, not even that.
/// No CaseReader of the case may be open in this process meanwhile.
class CaseEditor {
public:
    /// Throws Error if the file is no case, is read-only, or is being written.
    explicit CaseEditor(const std::filesystem::path& path);

    sql::Database& database() { return database_; }
    void commit();

private:
    WriterLock lock_;
    sql::Database database_;
};

}  // namespace mailcarve
