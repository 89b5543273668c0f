#include "engine/evidence/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/error.hpp"
#include "engine/evidence/container.hpp"
#include "engine/mail/date.hpp"

namespace mailcarve {
namespace {

int open_read_only(const std::filesystem::path& path) {
    // O_NONBLOCK keeps a named pipe from blocking the open. Only a file's owner may ask for O_NOATIME.
    constexpr int flags = O_RDONLY | O_CLOEXEC | O_NONBLOCK;
    int number = ::open(path.c_str(), flags | O_NOATIME);
    if (number < 0 && errno == EPERM) number = ::open(path.c_str(), flags);
    if (number < 0) throw Error("cannot open " + path.string() + ": " + std::generic_category().message(errno));
    return number;
}

std::size_t read_until_error(int descriptor, std::uint64_t offset, std::span<std::uint8_t> out) {
    std::size_t done = 0;
    while (done < out.size()) {
        const ssize_t count = ::pread(descriptor, &out[done], out.size() - done, static_cast<off_t>(offset + done));
        if (count < 0 && errno == EINTR) continue;
        if (count <= 0) break;
        done += static_cast<std::size_t>(count);
    }
    return done;
}

}  // namespace

void Descriptor::close() {
    if (number_ >= 0) ::close(number_);
    number_ = -1;
}

InputFile::InputFile(const std::filesystem::path& path) : descriptor_(open_read_only(path)) {
    struct stat status {};
    if (::fstat(descriptor_.number(), &status) != 0 || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode))) {
        throw Error(path.string() + " is neither a regular file nor a block device");
    }
    is_device_ = S_ISBLK(status.st_mode);
    size_ = std::max<off_t>(0, is_device_ ? ::lseek(descriptor_.number(), 0, SEEK_END) : status.st_size);
}

FileTimes InputFile::times() const {
    struct statx status {};
    if (is_device_ || ::statx(descriptor_.number(), "", AT_EMPTY_PATH, STATX_BASIC_STATS | STATX_BTIME, &status) != 0) {
        return {};
    }
    const auto text = [&](unsigned field, const statx_timestamp& time) -> std::optional<std::string> {
        if ((status.stx_mask & field) == 0) return std::nullopt;
        return to_iso({time.tv_sec, 0});
    };
    return {text(STATX_MTIME, status.stx_mtime), text(STATX_ATIME, status.stx_atime),
            text(STATX_CTIME, status.stx_ctime), text(STATX_BTIME, status.stx_btime)};
}

void InputFile::expect_sequential_reads() const { ::posix_fadvise(descriptor_.number(), 0, 0, POSIX_FADV_SEQUENTIAL); }

Runs InputFile::salvage(std::uint64_t offset, std::span<std::uint8_t> out) const {
    const std::size_t done = read_until_error(descriptor_.number(), offset, out);
    return read_by_sector(offset + done, out.subspan(done), [&](std::uint64_t at, std::span<std::uint8_t> sector) {
        return at < size_ && read_until_error(descriptor_.number(), at, sector) == sector.size();
    });
}

}  // namespace mailcarve
