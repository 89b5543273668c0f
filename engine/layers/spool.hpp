#pragma once

#include <filesystem>

#include "engine/base/descriptor.hpp"
#include "engine/base/source.hpp"
#include "engine/base/unread.hpp"

namespace mailcarve {

/// A temporary file with no name, for what can only be unpacked from its start. A scan and its child processes share
/// it.
class SpoolFile final : public ByteSource {
public:
    /// In that folder, or else the system's. If neither will do, every write fails.
    explicit SpoolFile(const std::filesystem::path& folder);

    std::uint64_t size() const override { return UINT64_MAX; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override;
    /// False if there is no room. Some is always left for the case.
    bool write(std::uint64_t offset, Bytes bytes) const;
    /// Gives back the space from there on.
    void discard_from(std::uint64_t offset) const;

private:
    Descriptor descriptor_;
};

/// How much more may be unpacked from one outermost archive, and from all that is nested in it. See docs/limits.md.
struct Allowance {
    std::uint64_t total = 0;
    std::uint64_t beyond_ratio = 0;  ///< for the bytes of streams that grow more than ordinary data does
    /// Kept out of the total for the members of the present archive that have not had their turn, and their sizes.
    std::uint64_t reserved = 0;
    std::uint64_t reserved_for = 0;

    static Allowance for_archive(std::uint64_t packed_size);

    /// Sets half aside for an archive's members, so that one which takes all it can does not starve the others.
    /// Gives what release() needs when they have been read.
    Allowance reserve(std::uint64_t size_of_members);
    /// Adds the share of a member of that size to the total.
    void claim(std::uint64_t size);
    void release(const Allowance& before);
};

/// Takes an unpacker's members, one after another, and keeps them within the allowance.
class Spool {
public:
    Spool(const SpoolFile& file, std::uint64_t end, Allowance allowance)
        : file_(file), end_(end), allowance_(allowance) {}

    /// Whether a member that states these sizes could be taken whole.
    bool has_room_for(std::uint64_t size, std::uint64_t packed_size) const;
    /// Gives Member::spooled_at.
    std::uint64_t begin_member();
    /// `packed_size` is how much input the member has taken so far. False, with nothing added, if a limit is reached.
    bool append(Bytes bytes, std::uint64_t packed_size);
    /// The row for a member that has_room_for() or append() has refused.
    Unread refusal(std::optional<std::string> name, Run packed) const;

    std::uint64_t end() const { return end_; }
    Allowance allowance() const { return allowance_; }

private:
    const SpoolFile& file_;
    std::uint64_t end_;
    Allowance allowance_;
    std::uint64_t member_weight_ = 0;
    std::uint64_t member_excess_ = 0;
    bool is_full_ = false;
};

}  // namespace mailcarve
