#pragma once

#include <filesystem>

// What is settled about a case's file before SQLite sees it, since SQLite may write to any database that it opens.
namespace mailcarve {

/// Where a file of that name is or would be made: absolute, and with every link followed.
std::filesystem::path real_path(const std::filesystem::path& path);

/// Throws Error if something made at `path` would take the name of any case's journal, and so be deleted by SQLite.
void require_no_journal_name(const std::filesystem::path& path);

/// Gives `path` back. Throws Error unless it is a case in a format that this version reads, and opening it harms no
/// other file.
const std::filesystem::path& require_case(const std::filesystem::path& path);

/// The sole right to add to a case. It ends with the process, however that ends, and keeps no reader out.
/// It must outlive the connection: closing any descriptor of a file drops SQLite's locks on it.
class WriterLock {
public:
    /// Creates an empty file if there is none. Throws Error if the file is neither empty nor a case, or is taken.
    explicit WriterLock(const std::filesystem::path& path);
    ~WriterLock();
    WriterLock(const WriterLock&) = delete;
    WriterLock& operator=(const WriterLock&) = delete;

    /// Has the system start to write out what it holds of the file, so that a commit need not wait for all of it.
    void start_writeback() const;

private:
    int descriptor_;
};

}  // namespace mailcarve
