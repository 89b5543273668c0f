#include "engine/casefile/database.hpp"

#include <sqlite3.h>

#include <cerrno>
#include <cstring>
#include <new>

#include "engine/base/error.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve::sql {
namespace {

int bind(sqlite3_stmt* statement, int position, const Value& value, sqlite3_destructor_type keeping) {
    // SQLite takes a null pointer for NULL, and an empty view may hold one.
    if (const auto* text = std::get_if<std::string_view>(&value.held)) {
        return sqlite3_bind_text64(statement, position, text->empty() ? "" : text->data(), text->size(), keeping,
                                   SQLITE_UTF8);
    }
    if (const auto* bytes = std::get_if<Bytes>(&value.held)) {
        if (bytes->empty()) return sqlite3_bind_zeroblob(statement, position, 0);
        return sqlite3_bind_blob64(statement, position, bytes->data(), bytes->size(), keeping);
    }
    if (const auto* number = std::get_if<std::int64_t>(&value.held)) {
        return sqlite3_bind_int64(statement, position, *number);
    }
    return sqlite3_bind_null(statement, position);
}

/// SQLite notes the system's error for a statement, but for a commit only in the file that failed, which it closes if
/// that is the journal.
int system_error_of(sqlite3* handle) {
    if (errno == EFBIG) return EFBIG;
    int in_file = 0;
    sqlite3_file_control(handle, "main", SQLITE_FCNTL_LAST_ERRNO, &in_file);
    return in_file != 0 ? in_file : sqlite3_system_errno(handle);
}

std::string explain(int status, sqlite3* handle) {
    const int cause = (status & 0xFF) == SQLITE_IOERR ? system_error_of(handle) : sqlite3_system_errno(handle);
    if ((status & 0xFF) == SQLITE_IOERR && cause == EFBIG) {
        return "File too large: the case has reached the file size limit of this process (ulimit -f) or of its file "
               "system (4 GiB on FAT32); raise the limit or move the case, and run the command again";
    }
    if (status == SQLITE_READONLY_ROLLBACK) {
        return "a scan was interrupted; copy the case and its -journal file to a writable folder and open it there";
    }
    if (status == SQLITE_READONLY_DIRECTORY) return "the case's folder is read-only";
    std::string detail = sqlite3_errmsg(handle);
    switch (status & 0xFF) {
        case SQLITE_BUSY:
            return "the case is in use by another program; try again when that has finished";
        case SQLITE_CORRUPT:
        case SQLITE_NOTADB:
            return "the case is damaged: " + detail;
        case SQLITE_CANTOPEN:
        case SQLITE_IOERR:
            return cause != 0 ? detail + ": " + std::strerror(cause) : detail;
        default:
            return detail;
    }
}

}  // namespace

Value text_or_blob(const std::string& text) { return is_utf8(text) ? Value(text) : Value(as_bytes(text)); }

Value text_or_blob(const std::optional<std::string>& text) { return text ? text_or_blob(*text) : std::nullopt; }

Rows::Rows(const Database& database, const char* text, Values values, bool copy_values)
    : database_(database),
      idle_(database.idle_.try_emplace(text, nullptr, sqlite3_finalize).first->second),
      statement_(std::move(idle_)) {
    if (!statement_) {
        sqlite3_stmt* prepared = nullptr;
        database.check(
            sqlite3_prepare_v3(database.handle_.get(), text, -1, SQLITE_PREPARE_PERSISTENT, &prepared, nullptr));
        statement_.reset(prepared);
    }
    // NOLINTNEXTLINE(performance-no-int-to-ptr): SQLite's own macro
    const sqlite3_destructor_type keeping = copy_values ? SQLITE_TRANSIENT : SQLITE_STATIC;
    int position = 0;
    for (const Value& value : values) database.check(bind(statement_.get(), ++position, value, keeping));
}

Rows::~Rows() {
    sqlite3_reset(statement_.get());
    idle_ = std::move(statement_);
}

bool Rows::step() {
    column_ = 0;
    const int status = sqlite3_step(statement_.get());
    if (status == SQLITE_ROW) return true;
    if (status != SQLITE_DONE) database_.check(status);
    return false;
}

bool Rows::is_null() const { return sqlite3_column_type(statement_.get(), column_) == SQLITE_NULL; }

std::int64_t Rows::integer() const { return sqlite3_column_int64(statement_.get(), column_); }

Bytes Rows::bytes() const {
    const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_.get(), column_));
    return {data, static_cast<std::size_t>(sqlite3_column_bytes(statement_.get(), column_))};
}

void Rows::get(std::string& text) const { text = as_text(bytes()); }

void Rows::get(Buffer& buffer) const {
    const Bytes value = bytes();
    buffer.assign(value.begin(), value.end());
}

Database::Database(const std::filesystem::path& path) : name_(path.string()), handle_(nullptr, sqlite3_close_v2) {
    // Keeping memory statistics takes a global lock at every allocation.
    [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    // An absolute path cannot be taken for ":memory:" or a "file:" URI.
    sqlite3* opened = nullptr;
    const int status = sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &opened,
                                       SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE, nullptr);
    handle_.reset(opened);
    check(status);
}

bool Database::in_transaction() const { return sqlite3_get_autocommit(handle_.get()) == 0; }

void Database::set_patience(int seconds) { check(sqlite3_busy_timeout(handle_.get(), seconds * 1000)); }

void Database::execute(const std::string& script) {
    check(sqlite3_exec(handle_.get(), script.c_str(), nullptr, nullptr, nullptr));
}

void Database::run(const char* text, Values values) { Rows(*this, text, values, false).next(); }

std::int64_t Database::insert(const char* text, Values values) {
    run(text, values);
    return sqlite3_last_insert_rowid(handle_.get());
}

std::optional<std::int64_t> Database::integer(const char* text, Values values) const {
    std::optional<std::int64_t> value;
    Rows(*this, text, values, false).next(value);
    return value;
}

void Database::check(int status) const {
    if (status == SQLITE_NOMEM || status == SQLITE_IOERR_NOMEM) throw std::bad_alloc();
    if (status != SQLITE_OK) throw Error(name_ + ": " + explain(status, handle_.get()));
}

}  // namespace mailcarve::sql
