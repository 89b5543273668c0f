#include "engine/images/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

#include "engine/base/error.hpp"
#include "engine/images/container.hpp"
#include "engine/mail/headers/date.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t page_size = 4 * kibibyte;

int open_read_only(const std::filesystem::path& path, int more_flags = 0) {
    // O_NONBLOCK keeps a named pipe from blocking the open. Only a file's owner may ask for O_NOATIME.
    const int flags = O_RDONLY | O_CLOEXEC | O_NONBLOCK | more_flags;
    const int number = ::open(path.c_str(), flags | O_NOATIME);
    return number < 0 && errno == EPERM ? ::open(path.c_str(), flags) : number;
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

/// The kernel's cache fails a whole page for one bad sector, so it is bypassed where that is possible.
bool read_sector(int cached, int direct, std::uint64_t offset, std::span<std::uint8_t> out) {
    alignas(page_size) std::array<std::uint8_t, sector_size> sector{};
    const std::size_t within = offset % sector_size;
    const ssize_t count = ::pread(direct, sector.data(), sector.size(), static_cast<off_t>(offset - within));
    if (count < 0 && errno == EIO) return false;
    if (count < static_cast<ssize_t>(within + out.size())) return read_until_error(cached, offset, out) == out.size();
    std::ranges::copy(slice(sector, within, out.size()), out.begin());
    return true;
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path) : path_(path), descriptor_(open_read_only(path)) {
    if (descriptor_.number() < 0) {
        const std::string reason = std::generic_category().message(errno);
        throw Error("cannot open " + path.string() + ": " + reason);
    }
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
    const std::size_t present = intersection({offset, out.size()}, {0, size_}).length;
    std::ranges::fill(out.subspan(present), 0);
    out = out.first(present);
    std::size_t done = read_until_error(descriptor_.number(), offset, out);
    if (done == out.size()) return {};

    const Descriptor direct(open_read_only(path_, O_DIRECT));
    const auto read = [&](std::uint64_t at, std::span<std::uint8_t> sector) {
        return read_sector(descriptor_.number(), direct.number(), at, sector);
    };
    Runs lost;
    while (done < out.size()) {
        const auto page = out.subspan(done, std::min(out.size() - done, page_size - (offset + done) % page_size));
        for (const Run& run : read_by_sector(offset + done, page, read)) append(lost, run);
        done += page.size();
        done += read_until_error(descriptor_.number(), offset + done, out.subspan(done));
    }
    return lost;
}

}  // namespace mailcarve
