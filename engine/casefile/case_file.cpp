#include "engine/casefile/case_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <optional>

#include "engine/base/error.hpp"
#include "engine/casefile/schema.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view sqlite_magic("SQLite format 3\0", 16);
constexpr std::size_t user_version_at = 60;
constexpr std::size_t application_id_at = 68;

/// The second is a write-ahead log. No case has one unless another program made it, but SQLite always looks for it.
constexpr std::string_view journal_suffixes[] = {"-journal", "-wal"};

/// Just after the bytes that SQLite locks, in the page that it never uses. A lock on the whole file, which is what
/// flock() becomes on NFS, would shut out SQLite itself.
constexpr off_t writer_lock_byte = 0x40000000 + 512;

[[noreturn]] void fail(const std::filesystem::path& path, const std::string& cause) {
    throw Error(path.string() + ": " + cause);
}

/// Up to 100 bytes, the size of a database's header. None if the file cannot be read; errno then says why.
std::optional<std::string> start_of(const std::filesystem::path& path) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    if (!file) return std::nullopt;
    std::string start(100, '\0');
    start.resize(std::fread(start.data(), 1, start.size(), file.get()));
    return std::ferror(file.get()) == 0 ? std::optional(start) : std::nullopt;
}

std::uint32_t number_at(std::string_view start, std::size_t offset) {
    return start.size() < offset + 4 ? 0 : FieldReader(as_bytes(start), ByteOrder::big).u32(offset);
}

bool starts_a_case(std::string_view start) {
    return start.starts_with(sqlite_magic) && number_at(start, application_id_at) == case_application_id;
}

/// A journal's magic is zeros until its first sync, and a full disk can cut its header anywhere.
bool starts_a_journal(std::string_view start) {
    constexpr std::string_view magic = "\xD9\xD5\x05\xF9\x20\xA1\x63\xD7", log_magic = "\x37\x7F\x06";
    constexpr std::size_t page_size_at = 24;
    if (start.starts_with(log_magic) || magic.starts_with(start.substr(0, magic.size()))) return true;
    if (start.find_first_not_of('\0') < magic.size()) return false;
    return start.size() < page_size_at + 4 || std::has_single_bit(number_at(start, page_size_at));
}

/// SQLite would take any file of such a name for its own, and delete it.
void require_no_stranger_beside(const std::filesystem::path& path) {
    for (const std::string_view suffix : journal_suffixes) {
        const std::filesystem::path beside = real_path(path) += suffix;
        struct stat status {};
        if (lstat(beside.c_str(), &status) != 0) continue;
        // One that cannot be read now has just been removed by a running scan, or is for SQLite to report.
        if (S_ISREG(status.st_mode) && starts_a_journal(start_of(beside).value_or(""))) continue;
        fail(path, beside.string() + " has the name of this case's journal, but is none; rename one of the two");
    }
}

}  // namespace

std::filesystem::path real_path(const std::filesystem::path& path) {
    constexpr int most_links = 40;
    std::filesystem::path real = std::filesystem::absolute(path);
    for (int links = 0; links < most_links; ++links) {
        std::error_code error;
        const std::filesystem::path resolved = std::filesystem::weakly_canonical(real, error);
        if (error) break;
        // What is left is a link to nothing, through which a file can still be created.
        const std::filesystem::path target = std::filesystem::read_symlink(resolved, error);
        const std::filesystem::path next = error ? resolved : resolved.parent_path() / target;
        if (next == real) break;
        real = next;
    }
    return real;
}

void require_no_journal_name(const std::filesystem::path& path) {
    for (std::filesystem::path part = real_path(path); part.has_relative_path(); part = part.parent_path()) {
        for (const std::string_view suffix : journal_suffixes) {
            if (!part.native().ends_with(suffix)) continue;
            const std::string owner = part.native().substr(0, part.native().size() - suffix.size());
            std::error_code ignored;
            if (!std::filesystem::is_regular_file(owner, ignored) || !starts_a_case(start_of(owner).value_or("")))
                continue;
            fail(path, "this name is kept for the journal of the case " + owner + "; choose another");
        }
    }
}

const std::filesystem::path& require_case(const std::filesystem::path& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) fail(path, std::strerror(errno));
    if (S_ISDIR(status.st_mode)) fail(path, "is a folder, not a mailcarve case");
    if (!S_ISREG(status.st_mode)) fail(path, "not a mailcarve case");
    if (status.st_size == 0) fail(path, "is empty, not a mailcarve case");

    const std::optional<std::string> start = start_of(path);
    if (!start) fail(path, std::strerror(errno));
    if (!starts_a_case(*start)) fail(path, "not a mailcarve case");
    if (const std::uint32_t version = number_at(*start, user_version_at); version > case_format_version) {
        fail(path, "case format " + std::to_string(version) + " is newer than this mailcarve, which reads format " +
                       std::to_string(case_format_version));
    }
    require_no_stranger_beside(path);
    return path;
}

WriterLock::WriterLock(const std::filesystem::path& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) == 0 && !(S_ISREG(status.st_mode) && status.st_size == 0)) {
        require_case(path);
    } else {
        if (status.st_nlink > 1) fail(path, "this empty file has other names too, so it is not made a case");
        require_no_journal_name(path);
        require_no_stranger_beside(path);
    }

    descriptor_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) fail(path, std::string("cannot write the case: ") + std::strerror(errno));
    const struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = writer_lock_byte, .l_len = 1};
    if (fcntl(descriptor_, F_OFD_SETLK, &lock) == 0) return;
    const int cause = errno;
    close(descriptor_);
    if (cause == EAGAIN || cause == EACCES) fail(path, "another mailcarve is writing to this case");
    fail(path, std::string("cannot lock the case: ") + std::strerror(cause));
}

WriterLock::~WriterLock() { close(descriptor_); }

void WriterLock::start_writeback() const { sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE); }

}  // namespace mailcarve
