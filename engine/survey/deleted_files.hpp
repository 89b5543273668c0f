#pragma once

#include "engine/rebuild/space.hpp"

namespace mailcarve {

/// Which deleted file last held each free cluster, as far as the files' records tell.
class DeletedFiles {
public:
    /// `is_foreign` marks the files known to have held no mail. They hold nothing here, but displace older claims.
    DeletedFiles(const Volume& volume, const std::vector<bool>& is_foreign);

    struct Holder {
        const FileEntry* file = nullptr;
        std::uint64_t file_offset = 0;
    };
    std::optional<Holder> holder_of(std::uint64_t offset) const;
    std::vector<RecordedRun> recorded_runs() const;

private:
    struct Claim {
        Extent extent;
        const FileEntry* file = nullptr;
    };

    std::vector<Claim> claims_;  // rising on the disk, with no overlap
};

/// Where a file's byte is stored, if that is known.
std::optional<std::uint64_t> stored_offset(const FileEntry& file, std::uint64_t file_offset);

}  // namespace mailcarve
