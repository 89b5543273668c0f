#include "engine/layers/spool.hpp"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>

#include "engine/base/error.hpp"
#include "engine/base/limits.hpp"

namespace mailcarve {
namespace {

/// Zeros take no room and little time, and a packed disk image is full of them.
constexpr std::uint64_t zeros_per_byte = 4;
constexpr std::uint64_t room_for_the_case = 256 * mebibyte;

int open_unnamed(const std::filesystem::path& preferred) {
    const char* const system_folder = std::getenv("TMPDIR");
    for (const std::filesystem::path& folder :
         {preferred, std::filesystem::path(system_folder != nullptr ? system_folder : "/var/tmp"), {"/tmp"}}) {
        const int descriptor = folder.empty() ? -1 : ::open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
        if (descriptor >= 0) return descriptor;
    }
    return -1;
}

bool is_blank(Bytes bytes) {
    return bytes.empty() || (bytes[0] == 0 && std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0);
}

std::uint64_t within_ratio(std::uint64_t packed_size) {
    return std::min(packed_size, UINT64_MAX / (2 * limits::unpacking_ratio)) * limits::unpacking_ratio;
}

std::uint64_t excess_of(std::uint64_t weight, std::uint64_t packed_size) {
    return weight - std::min(weight, within_ratio(packed_size));
}

}  // namespace

SpoolFile::SpoolFile(const std::filesystem::path& folder) : descriptor_(open_unnamed(folder)) {}

void SpoolFile::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    while (!out.empty()) {
        const ssize_t got = TEMP_FAILURE_RETRY(::pread(descriptor_.number(), out.data(), out.size(), offset));
        if (got < 0) throw Error(std::string("cannot read what was unpacked: ") + std::strerror(errno));
        // Zeros at the end were never written.
        if (got == 0) break;
        offset += got;
        out = out.subspan(got);
    }
    std::ranges::fill(out, 0);
}

bool SpoolFile::write(std::uint64_t offset, Bytes bytes) const {
    constexpr std::uint64_t checked_every = 16 * mebibyte;
    struct statvfs disk {};
    if (offset / checked_every != (offset + bytes.size()) / checked_every &&
        ::fstatvfs(descriptor_.number(), &disk) == 0 && disk.f_bavail * disk.f_frsize < room_for_the_case) {
        return false;
    }
    while (!bytes.empty()) {
        const ssize_t put = TEMP_FAILURE_RETRY(::pwrite(descriptor_.number(), bytes.data(), bytes.size(), offset));
        if (put <= 0) return false;
        offset += put;
        bytes = bytes.subspan(put);
    }
    return true;
}

void SpoolFile::discard_from(std::uint64_t offset) const {
    // Old bytes must not show where later members have zeros, which are not written.
    if (descriptor_.number() >= 0 && ::lseek(descriptor_.number(), 0, SEEK_END) > static_cast<off_t>(offset) &&
        ::ftruncate(descriptor_.number(), offset) != 0) {
        throw Error(std::string("cannot clear what was unpacked: ") + std::strerror(errno));
    }
}

Allowance Allowance::for_archive(std::uint64_t packed_size) {
    return {within_ratio(packed_size) + limits::unpacking_excess, limits::unpacking_excess};
}

Allowance Allowance::reserve(std::uint64_t size_of_members) {
    const Allowance before = *this;
    reserved = total / 2;
    reserved_for = size_of_members;
    total -= reserved;
    return before;
}

void Allowance::claim(std::uint64_t size) {
    const double fraction = size < reserved_for ? static_cast<double>(size) / static_cast<double>(reserved_for) : 1;
    const auto share = std::min(reserved, static_cast<std::uint64_t>(fraction * static_cast<double>(reserved)));
    total += share;
    reserved -= share;
    reserved_for -= std::min(size, reserved_for);
}

void Allowance::release(const Allowance& before) {
    total += reserved;
    reserved = before.reserved;
    reserved_for = before.reserved_for;
}

bool Spool::has_room_for(std::uint64_t size, std::uint64_t packed_size) const {
    const std::uint64_t least_weight = size / zeros_per_byte;
    return least_weight <= allowance_.total && excess_of(least_weight, packed_size) <= allowance_.beyond_ratio;
}

std::uint64_t Spool::begin_member() {
    member_weight_ = member_excess_ = 0;
    is_full_ = false;
    return end_;
}

bool Spool::append(Bytes bytes, std::uint64_t packed_size) {
    const bool blank = is_blank(bytes);
    const std::uint64_t weight = blank ? bytes.size() / zeros_per_byte : bytes.size();
    const std::uint64_t excess = std::max(member_excess_, excess_of(member_weight_ + weight, packed_size));
    if (weight > allowance_.total || excess - member_excess_ > allowance_.beyond_ratio) return false;
    if (!blank && !file_.write(end_, bytes)) {
        file_.discard_from(end_);
        is_full_ = true;
        return false;
    }
    end_ += bytes.size();
    allowance_.total -= weight;
    allowance_.beyond_ratio -= excess - member_excess_;
    member_weight_ += weight;
    member_excess_ = excess;
    return true;
}

Unread Spool::refusal(std::optional<std::string> name, Run packed) const {
    return {std::move(name), packed, "limit",
            is_full_ ? "there was no room beside the case to unpack all of it"
                     : "it unpacks to far more than ordinary data does, so not all of it was read"};
}

}  // namespace mailcarve
