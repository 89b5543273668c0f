#pragma once

#include <map>
#include <optional>
#include <string>

#include "engine/base/source.hpp"

// The label of an LVM2 physical volume, and the text that describes its volume group.
namespace mailcarve::lvm {

/// `name { ... }` in the text.
struct Section {
    std::string name;
    std::map<std::string, std::vector<std::string>, std::less<>> values;  ///< a single value is a list of one
    std::vector<Section> sections;

    /// Empty where there is none.
    const Section& section(std::string_view wanted) const;
    std::span<const std::string> list(std::string_view key) const;
    std::string text(std::string_view key) const;
};

std::optional<std::uint64_t> number_of(std::string_view text);

/// The volume group that the text describes. Throws Error.
Section parse_group(std::string_view text);

struct PhysicalVolume {
    std::string id;  ///< without dashes
    Section group;
};

/// Takes the newest copy of the metadata whose checksum holds. Throws Error if there is none.
PhysicalVolume read_physical_volume(const ByteSource& volume);

}  // namespace mailcarve::lvm
