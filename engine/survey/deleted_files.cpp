#include "engine/survey/deleted_files.hpp"

#include <map>

namespace mailcarve {

DeletedFiles::DeletedFiles(const Volume& volume, const std::vector<bool>& is_foreign) {
    std::vector<std::size_t> order;
    for (std::size_t i = 0; i < volume.files.size(); ++i) {
        if (volume.files[i].info.deleted && !volume.files[i].extents.empty()) order.push_back(i);
    }
    // The latest file first. Where times tie, what a cluster now holds speaks for the mail file, and the longest.
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) {
        const FileInfo& info = volume.files[i].info;
        return std::tuple(std::string_view(info.times.modified ? *info.times.modified : std::string_view()),
                          !is_foreign[i], info.size);
    });
    std::map<std::uint64_t, Claim> by_end;
    for (const std::size_t i : order) {
        for (const Extent& extent : volume.files[i].extents) {
            for (std::uint64_t at = extent.stored.offset; at < extent.stored.end();) {
                const auto later = by_end.upper_bound(at);
                const Run taken = later == by_end.end() ? Run{extent.stored.end(), 0} : later->second.extent.stored;
                const Run free = run_between(at, std::min(taken.offset, extent.stored.end()));
                const Extent part{extent.file_offset + (at - extent.stored.offset), free};
                if (free.length > 0) by_end[free.end()] = {part, is_foreign[i] ? nullptr : &volume.files[i]};
                at = taken.end();
            }
        }
    }
    for (const auto& [end, claim] : by_end) {
        if (claim.file != nullptr) claims_.push_back(claim);
    }
}

std::optional<DeletedFiles::Holder> DeletedFiles::holder_of(std::uint64_t offset) const {
    const auto claim =
        std::ranges::upper_bound(claims_, offset, {}, [](const Claim& c) { return c.extent.stored.end(); });
    if (claim == claims_.end() || !claim->extent.stored.contains(offset)) return std::nullopt;
    return Holder{claim->file, claim->extent.file_offset + (offset - claim->extent.stored.offset)};
}

std::vector<RecordedRun> DeletedFiles::recorded_runs() const {
    std::vector<RecordedRun> runs;
    for (const Claim& claim : claims_) {
        if (claim.file->resident || claim.file->compression_unit != 0) continue;
        std::optional<std::uint64_t> next = stored_offset(*claim.file, claim.extent.in_file().end());
        const std::optional<Holder> holder = next ? holder_of(*next) : std::nullopt;
        runs.push_back({claim.extent.stored, holder && holder->file == claim.file ? next : std::nullopt});
    }
    return runs;
}

std::optional<std::uint64_t> stored_offset(const FileEntry& file, std::uint64_t file_offset) {
    const auto extent =
        std::ranges::upper_bound(file.extents, file_offset, {}, [](const Extent& e) { return e.in_file().end(); });
    if (extent == file.extents.end() || extent->file_offset > file_offset) return std::nullopt;
    return extent->stored.offset + (file_offset - extent->file_offset);
}

}  // namespace mailcarve
