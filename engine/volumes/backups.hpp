#pragma once

#include <optional>

#include "engine/volumes/probe.hpp"

// The copies that file systems keep of their first sectors.
namespace mailcarve {

struct Backup {
    Probe claims;
    std::string_view name;     ///< of what it is a copy of: "boot sector"
    std::uint64_t offset = 0;  ///< of the copy
    struct Patch {
        std::uint64_t offset = 0;
        Buffer bytes;
    };
    std::vector<Patch> patches;  ///< what belongs at the volume's start
};

/// A copy that differs from what the volume now starts with, and lies where it says that it should.
std::optional<Backup> find_backup(const ByteSource& disk, Run extent);

/// The disk with a backup in the place of what it is a copy of. Both arguments must outlive it.
class MendedDisk final : public ByteSource {
public:
    MendedDisk(const ByteSource& disk, const Backup& backup) : disk_(disk), backup_(backup) {}

    std::uint64_t size() const override { return disk_.size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override;

private:
    const ByteSource& disk_;
    const Backup& backup_;
};

}  // namespace mailcarve
