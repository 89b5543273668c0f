#include "engine/images/stamp.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

namespace mailcarve {
namespace {

/// Stands for the digits of a sample that could not be read, and matches any: a failing disk fails unevenly.
constexpr char unknown = '?';

std::string samples_of(const Evidence& device) {
    constexpr std::uint64_t count = 32;
    constexpr std::size_t digits = 16;
    std::string text = std::to_string(device.size());
    for (std::uint64_t i = 0; i < count; ++i) {
        // The first takes in the partition table and the start of the first file system.
        const Run run{device.size() / count / sector_size * sector_size * i, i == 0 ? 2 * mebibyte : 64 * kibibyte};
        const std::string digest = sha256(device.read(run)).substr(0, digits);
        const bool lost = std::ranges::any_of(
            device.unreadable(), [&](const UnreadableRange& range) { return intersection(range.run, run).length > 0; });
        text += ' ' + (lost ? std::string(digits, unknown) : digest);
    }
    return text;
}

}  // namespace

Stamp stamp_of_files(const EvidenceInfo& info) {
    Stamp stamp;
    for (const std::string& path : info.segments) {
        struct stat status {};
        if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) continue;
        stamp.written += fmt::format("{}@{}.{:09} ", status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
        stamp.touched += fmt::format("{}.{:09} ", status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
    }
    return stamp;
}

Stamp stamp_of(const Evidence& evidence) {
    return evidence.info().container == "device" ? Stamp{samples_of(evidence)} : stamp_of_files(evidence.info());
}

StampChange change_between(const Stamp& before, const Stamp& now) {
    const auto alike = [](char a, char b) { return a == b || a == unknown || b == unknown; };
    if (!std::ranges::equal(before.written, now.written, alike)) return StampChange::written;
    return before.touched == now.touched ? StampChange::none : StampChange::touched;
}

}  // namespace mailcarve
