#include "engine/casefile/new_case.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>

#include "engine/base/error.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/casefile/migration.hpp"
#include "engine/casefile/rows/scan_rows.hpp"

namespace mailcarve {
namespace {

/// An empty file beside the case, which is removed unless it was renamed.
class Draft {
public:
    explicit Draft(const std::filesystem::path& case_path)
        : path_(case_path.string() + ".new-" + std::to_string(getpid())) {
        const int descriptor = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        exists_ = descriptor >= 0 && close(descriptor) == 0;
    }
    ~Draft() {
        if (exists_) unlink(path_.c_str());
    }
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;

    bool exists() const { return exists_; }
    const std::string& path() const { return path_; }

    /// Never replaces a file. NFS can only link, and FAT only rename.
    bool become(const std::filesystem::path& name) const {
        return renameat2(AT_FDCWD, path_.c_str(), AT_FDCWD, name.c_str(), RENAME_NOREPLACE) == 0 ||
               link(path_.c_str(), name.c_str()) == 0;
    }

private:
    std::string path_;
    bool exists_ = false;
};

bool is_taken(const std::string& path) {
    std::error_code absent;
    return std::filesystem::exists(std::filesystem::symlink_status(path, absent));
}

}  // namespace

void prepare_for_writing(sql::Database& database) {
    // A rollback journal, unlike a write-ahead log, writes new pages once and leaves one file that read-only media can
    // hold.
    database.execute(R"(
PRAGMA page_size = 16384;
PRAGMA cache_size = -16384;
PRAGMA journal_mode = DELETE;
PRAGMA foreign_keys = ON;
PRAGMA secure_delete = OFF;
PRAGMA trusted_schema = OFF;
)");
}

bool create_case(const std::filesystem::path& path, const ScanInfo& scan) {
    // SQLite would play the journal of a deleted case into this one.
    for (const char* suffix : {"", "-journal", "-wal"}) {
        if (is_taken(path.string() + suffix)) return false;
    }
    require_no_journal_name(path);
    const Draft draft(path);
    if (!draft.exists()) return false;
    try {
        sql::Database database(draft.path());
        prepare_for_writing(database);
        // The scan's first commit follows at once, and brings these pages to the disk too.
        database.execute("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN");
        migrate(database);
        insert_scan(database, scan);
        database.execute("COMMIT");
    } catch (const Error& error) {
        throw Error(path.string() + std::string(error.what()).substr(draft.path().size()));
    }
    return draft.become(path);
}

}  // namespace mailcarve
