#include "engine/survey/stale_entries.hpp"

#include "engine/base/joined_source.hpp"
#include "engine/survey/file_containers.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {
namespace {

enum class EntryFit : std::uint8_t { wrong, unknown, exact };

/// What a trial may unpack, so that a large archive is not paid for twice.
constexpr std::uint64_t trial_allowance = 128 * mebibyte;

struct Trial {
    std::optional<std::uint64_t> sound_end;  ///< of its last member, if it unpacks without a fault
    std::uint64_t least_size = 0;            ///< how far it was followed, where only the allowance stopped it
};

Trial judge(const Contents& contents) {
    const std::uint64_t end = contents.members.empty() ? 0 : contents.members.back().layer.runs.back().end();
    if (contents.unread.empty()) return {end > 0 ? std::optional(end) : std::nullopt};
    Trial trial{.least_size = end};
    for (const Unread& row : contents.unread) {
        if (row.kind != "limit") return {};
        if (row.path) trial.least_size = std::max(trial.least_size, row.run.end());
    }
    return trial;
}

Trial try_unpacking(const Stretch& stretch, std::string_view kind, bool is_carved, const Descent& descent) {
    Unpacking& unpacking = unpacking_of(descent);
    const std::uint64_t spooled = unpacking.spooled();
    const std::uint64_t given =
        std::min(trial_allowance, descent.allowance != nullptr ? descent.allowance->total : UINT64_MAX);
    UnpackRequest request{.kind = std::string(kind), .is_carved = is_carved, .allowance = {given, given}};
    Contents contents;
    try {
        contents = unpacking.unpack(join_runs(bytes_of(stretch.origin), stretch.runs), request).contents;
    } catch (const ItemLost&) {
        throw;
    } catch (const Error&) {
        return {};
    }
    unpacking.discard_from(spooled);
    if (descent.allowance != nullptr) descent.allowance->total -= given - std::min(given, request.allowance.total);
    return judge(contents);
}

/// Judges the deleted files that start at one place.
class Claims {
public:
    Claims(const Recognised& first, Origin volume, const Descent& descent)
        : volume_(std::move(volume)), descent_(descent) {
        volume_.file = nullptr;
        const Runs space =
            free_space_from(volume_.source->layout.volumes[volume_.volume], first.file->extents.front().stored.offset);
        if (unpacker_for(first.kind->kind)->carves)
            carved_ = try_unpacking({volume_, space}, first.kind->kind, true, descent);
    }

    /// What is broken as a file, and whole in the free space, is not that file.
    EntryFit fit_of(const Recognised& claim, bool is_alone) const {
        const FileEntry& file = *claim.file;
        if (carved_.least_size > file.info.size) return EntryFit::wrong;
        if (carved_.sound_end == file.info.size) return EntryFit::exact;
        if (!carved_.sound_end && (is_alone || !has_all_extents(file))) return EntryFit::unknown;
        // After its members a zip has only its directory, which repeats their headers, and a comment.
        if (carved_.sound_end && !has_all_extents(file) && file.info.size > 3 * *carved_.sound_end + 64 * kibibyte)
            return EntryFit::wrong;
        Origin origin = volume_;
        origin.file = &file;
        if (try_unpacking(container_in_file(origin, claim).packed.front(), claim.kind->kind, false, descent_).sound_end)
            return EntryFit::exact;
        return carved_.sound_end ? EntryFit::wrong : EntryFit::unknown;
    }

private:
    Origin volume_;
    const Descent& descent_;
    Trial carved_;
};

}  // namespace

void drop_stale_entries(std::vector<Recognised>& found, const Origin& volume, const Descent& descent) {
    std::map<std::uint64_t, std::vector<const Recognised*>> by_start;
    for (const Recognised& one : found) {
        const FileEntry& file = *one.file;
        if (file.info.deleted && !file.resident && file.compression_unit == 0 &&
            unpacker_for(one.kind->kind) != nullptr)
            by_start[file.extents.front().stored.offset].push_back(&one);
    }
    std::set<const FileEntry*> stale;
    for (auto& [start, rivals] : by_start) {
        std::ranges::stable_sort(rivals, std::greater(),
                                 [](const Recognised* one) { return one->file->info.times.modified; });
        const Claims claims(*rivals.front(), volume, descent);
        const FileEntry* best = nullptr;
        EntryFit best_fit = EntryFit::wrong;
        for (const Recognised* rival : rivals) {
            stale.insert(rival->file);
            const EntryFit fit =
                best_fit == EntryFit::exact ? EntryFit::wrong : claims.fit_of(*rival, rivals.size() == 1);
            if (fit <= best_fit) continue;
            best = rival->file;
            best_fit = fit;
        }
        stale.erase(best);
    }
    std::erase_if(found, [&](const Recognised& one) { return stale.contains(one.file); });
}

}  // namespace mailcarve
