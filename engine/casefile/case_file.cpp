#include "engine/casefile/case_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "engine/base/error.hpp"
#include "engine/casefile/schema.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view sqlite_magic("SQLite format 3\0", 16);
constexpr std::size_t user_version_at = 60;
constexpr std::size_t application_id_at = 68;

/// Just after the bytes that SQLite locks, in the page that it never uses. A lock on the whole file, which is what
/// flock() becomes on NFS, would shut out SQLite itself.
constexpr off_t writer_lock_byte = 0x40000000 + 512;

[[noreturn]] void fail(const std::filesystem::path& path, const std::string& cause) {
    throw Error(path.string() + ": " + cause);
}

}  // namespace

const std::filesystem::path& require_case(const std::filesystem::path& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) fail(path, std::strerror(errno));
    if (S_ISDIR(status.st_mode)) fail(path, "is a folder, not a mailcarve case");
    if (!S_ISREG(status.st_mode)) fail(path, "not a mailcarve case");
    if (status.st_size == 0) fail(path, "is empty, not a mailcarve case");

    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    if (!file) fail(path, std::strerror(errno));
    std::array<std::uint8_t, 100> start{};
    const Bytes header(start.data(), std::fread(start.data(), 1, start.size(), file.get()));
    if (std::ferror(file.get()) != 0) fail(path, std::strerror(errno));

    const FieldReader fields(header, ByteOrder::big);
    if (!as_text(header).starts_with(sqlite_magic) || fields.u32(application_id_at) != case_application_id) {
        fail(path, "not a mailcarve case");
    }
    if (const std::uint32_t version = fields.u32(user_version_at); version > case_format_version) {
        fail(path, "case format " + std::to_string(version) + " is newer than this mailcarve, which reads format " +
                       std::to_string(case_format_version));
    }
    return path;
}

WriterLock::WriterLock(const std::filesystem::path& path) {
    struct stat status {};
    if (stat(path.c_str(), &status) == 0 && !(S_ISREG(status.st_mode) && status.st_size == 0)) require_case(path);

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
