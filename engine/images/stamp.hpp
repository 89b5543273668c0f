#pragma once

#include "engine/images/evidence.hpp"

namespace mailcarve {

/// What shows, without reading it all, whether an evidence item is as it was.
struct Stamp {
    /// The size and modification time of each file, to the nanosecond. A device has none, so samples of it are hashed.
    std::string written;
    /// Each file's status-change time, which a writer cannot set back, but which copying and chmod change too.
    std::string touched;

    bool operator==(const Stamp&) const = default;
};

/// By the absolute path of each item's first file.
using Stamps = std::map<std::string, Stamp>;

Stamp stamp_of_files(const EvidenceInfo& info);
/// Reads a device, which may add to its unreadable ranges.
Stamp stamp_of(const Evidence& evidence);

enum class StampChange : std::uint8_t { none, touched, written };

StampChange change_between(const Stamp& before, const Stamp& now);

}  // namespace mailcarve
