#include "engine/survey/source_survey.hpp"

#include "engine/scan/utf16_start.hpp"
#include "engine/stores/store_harvest.hpp"
#include "engine/survey/harvest.hpp"

namespace mailcarve {

/// Sends each sighting of the pass to the live file that holds it, or to its volume's remaining space.
class SourceSurvey::VolumeSurvey {
public:
    VolumeSurvey(const Volume& volume, Scope scope) : volume_(volume), scope_(scope) {
        Runs live;
        for (const FileEntry& file : volume.files) {
            if (file.info.deleted) continue;
            for (const Extent& extent : file.extents) live.push_back(extent.stored);
        }
        live_ = RunSet(std::move(live));
        area_.geometry = volume.info.geometry;
        if (scope != Scope::allocated) area_.open = RunSet({volume.info.extent}).without(live_);
        if (scope == Scope::unallocated && volume.info.file_system) {
            area_.open = area_.open.without(area_.open.without(volume.unallocated).without(volume.slack));
        }
    }

    void add_wanted(Runs& wanted) const {
        if (scope_ == Scope::all) return wanted.push_back(volume_.info.extent);
        wanted.insert(wanted.end(), area_.open.runs().begin(), area_.open.runs().end());
        if (scope_ != Scope::unallocated) wanted.insert(wanted.end(), live_.runs().begin(), live_.runs().end());
    }

    void take(const Sightings& found) {
        for (const MessageStart& start : found.starts) {
            route(start, start.offset, area_.sightings.starts);
            if (is_utf16(start) && volume_.info.extent.contains(start.offset))
                utf16_sectors_.push_back({start.offset - start.offset % sector_size, sector_size});
        }
        // Closing framing alone is too often chance to be worth reading a file for.
        for (const MessageEnd& end : found.ends) {
            if (area_.open.contains(end.offset - 1)) area_.sightings.ends.push_back(end);
        }
        for (const IndexSighting& index : found.indexes) route(index, index.offset, area_.sightings.indexes);
        // That in live files may show the order of a deleted copy's pieces.
        for (const Run& run : found.base64) {
            if (intersection(volume_.info.extent, run).length > 0) append(area_.sightings.base64, run);
        }
    }

    /// Reads the files that showed a signature, and those whose bytes the pass could not see.
    void harvest_files(Origin origin, const ByteSource& disk, const TakenByLayers& taken, const Tools& tools,
                       Survey& survey) {
        put_in_order(area_.sightings);
        const RunSet utf16(std::move(utf16_sectors_));
        const auto shows_utf16 = [&](const Extent& extent) { return utf16.overlaps(extent.stored); };
        // Files may share blocks, as the clones of APFS do.
        const RunSet sighted(std::move(sighted_));
        const auto shows_signature = [&](const Extent& extent) { return sighted.overlaps(extent.stored); };
        Runs read_whole = taken.on_disk, read_as_utf16;
        for (const FileEntry& file : volume_.files) {
            if (scope_ == (file.info.deleted ? Scope::allocated : Scope::unallocated) || file.extents.empty()) continue;
            const bool is_packed = file.compression_unit != 0;
            const bool is_sighted = !file.info.deleted && std::ranges::any_of(file.extents, shows_signature);
            origin.file = &file;
            if (const auto unpacked = taken.in_files.find(&file); unpacked != taken.in_files.end()) {
                harvest_around_layers(origin, disk, unpacked->second, is_sighted, read_whole, tools, survey);
                continue;
            }
            const bool is_utf16_mailbox = has_all_extents(file) &&
                                          (is_packed || std::ranges::any_of(file.extents, shows_utf16)) &&
                                          harvest_utf16_file(origin, disk, tools, survey);
            if (is_utf16_mailbox && file.info.deleted) {
                for (const Extent& extent : file.extents) read_as_utf16.push_back(extent.stored);
            }
            if (!is_packed && !(file.info.deleted ? is_readable_deleted(file) : is_sighted)) continue;
            const FileEntry dense = dense_start(file);
            const FileContent content(disk, dense);
            const bool is_carved_too = file.info.deleted && !is_packed && !file.resident;
            SplitFile split = is_carved_too ? SplitFile() : split_file(content, tools.carvers);
            split.is_read_as_utf16 = is_utf16_mailbox;
            const bool is_index = split.messages.empty() && harvest_index_file(origin, content, tools.carvers, survey);
            if (is_carved_too || (file.info.deleted && split.messages.empty() && !is_index)) continue;
            harvest_file(origin, FileContent(disk, file), split, is_index, tools, survey);
            for (const Extent& extent : file.extents) read_whole.push_back(extent.stored);
        }
        area_.open = area_.open.without(RunSet(std::move(read_whole)));
        const RunSet converted(std::move(read_as_utf16));
        std::erase_if(area_.sightings.starts,
                      [&](const MessageStart& start) { return is_utf16(start) && converted.contains(start.offset); });
    }

    DeletedFiles find_deleted_files() const {
        std::vector<bool> is_foreign;
        is_foreign.reserve(volume_.files.size());
        for (const FileEntry& file : volume_.files) {
            const bool has_start = !file.extents.empty() && file.extents.front().file_offset == 0;
            const Run opening{has_start ? file.extents.front().stored.offset : 0, 8};
            is_foreign.push_back(has_start && sightings_in(area_.sightings.starts, opening).empty());
        }
        return {volume_, is_foreign};
    }

    void harvest_rest(const Origin& origin, const ByteSource& disk, StoreHarvest& stores,
                      const TakenByLayers& by_layers, const Tools& tools, Survey& survey) {
        if (Runs taken = stores.read_space(area_.open, by_layers); !taken.empty())
            area_.open = area_.open.without(RunSet(std::move(taken)));
        area_.recorded = origin.source->deleted[origin.volume].recorded_runs();
        harvest_space(origin, disk, std::move(area_), tools, survey);
    }

private:
    /// What no layer took of a live file is read here, and that of a deleted file is carved with the free space.
    static void harvest_around_layers(const Origin& origin, const ByteSource& disk, const Runs& taken, bool is_sighted,
                                      Runs& read_whole, const Tools& tools, Survey& survey) {
        const FileContent content(disk, *origin.file);
        if (origin.file->info.deleted) {
            for (const Run& run : taken) std::ranges::copy(content.locate(run).runs, std::back_inserter(read_whole));
        } else if (is_sighted) {
            SplitFile split = split_file(disk, *origin.file, tools.carvers);
            split.taken = taken;
            const RunSet unpacked(taken);
            std::erase_if(split.messages, [&](Run message) { return unpacked.overlaps(message); });
            harvest_file(origin, content, split, false, tools, survey);
        }
    }

    template <typename Sighting>
    void route(const Sighting& sighting, std::uint64_t offset, std::vector<Sighting>& carved) {
        if (!volume_.info.extent.contains(offset)) return;
        if (live_.contains(offset)) {
            sighted_.push_back({offset, 1});
        } else if (scope_ != Scope::allocated) {
            carved.push_back(sighting);
        }
    }

    /// Other deleted files are carved, with their records as evidence: a later file may have used their clusters.
    bool is_readable_deleted(const FileEntry& file) const {
        std::uint64_t known = 0;
        bool has_index = false;
        for (const Extent& extent : file.extents) {
            known += extent.stored.length;
            has_index |= !sightings_in(area_.sightings.indexes, extent.stored).empty();
        }
        return known == file.info.size && (file.resident || has_index);
    }

    const Volume& volume_;
    Scope scope_;
    RunSet live_;
    Runs sighted_;  ///< in live files
    Runs utf16_sectors_;
    CarvingArea area_;
};

SourceSurvey::SourceSurvey(Source& source, const ByteSource& bytes, const Descent& descent)
    : source_(source), bytes_(bytes), descent_(descent) {
    for (const Volume& volume : source.layout.volumes) volumes_.emplace_back(volume, scope_in(source, descent));
}

SourceSurvey::~SourceSurvey() = default;

RunSet SourceSurvey::wanted() const {
    Runs wanted;
    for (const VolumeSurvey& volume : volumes_) volume.add_wanted(wanted);
    return RunSet(std::move(wanted));
}

void SourceSurvey::take(const Sightings& found) {
    for (VolumeSurvey& volume : volumes_) volume.take(found);
    recognised_.kinds.insert(recognised_.kinds.end(), found.kinds.begin(), found.kinds.end());
    // A held file's stores are in the case, and are paired with nothing.
    if (!descent_.item.held)
        recognised_.stores.insert(recognised_.stores.end(), found.stores.begin(), found.stores.end());
    const auto note = [&](const auto& sightings) {
        for (const auto& sighting : sightings) {
            // A signature may lie some way from the offset that is reported for it.
            constexpr std::uint64_t step = 128 * kibibyte;
            const std::uint64_t start = sighting.offset - sighting.offset % step;
            const Run near = run_between(start - std::min(start, step), start + 2 * step);
            if (near_sightings_.empty() || near_sightings_.back() != near) near_sightings_.push_back(near);
        }
    };
    note(found.starts);
    note(found.indexes);
    note(found.kinds);
    note(found.stores);
}

void SourceSurvey::harvest() {
    const Tools& tools = descent_.tools;
    put_in_order(recognised_);
    const RunSet barren = wanted().without(RunSet(std::move(near_sightings_)));
    Descent inward = descent_;
    inward.barren = &barren;
    // What a held file has inside it is in the case, and is not paired again.
    TakenByLayers taken =
        descent_.item.held ? TakenByLayers() : read_containers(source_, bytes_, recognised_.kinds, inward);
    // The members of a live archive are live files. They were searched only for the disks among them.
    const bool wants_files = descent_.scope != Scope::unallocated || scope_in(source_, descent_) == descent_.scope;
    std::vector<StoreHarvest> stores;
    stores.reserve(volumes_.size());
    // All files come first: an index on one volume can tell of mail on another.
    for (std::uint32_t i = 0; i < volumes_.size(); ++i) {
        tools.options.progress("Reading files", i, volumes_.size(), false);
        const Origin origin{&descent_.item, &source_, i};
        stores.emplace_back(origin, bytes_, recognised_.stores, descent_);
        if (wants_files) {
            stores.back().read_files(std::move(taken.stores[i]), taken);
            volumes_[i].harvest_files(origin, bytes_, taken, tools, descent_.survey);
        }
        source_.deleted.push_back(volumes_[i].find_deleted_files());
    }
    for (std::uint32_t i = 0; i < volumes_.size(); ++i) {
        tools.options.progress("Joining fragments", i, volumes_.size(), false);
        volumes_[i].harvest_rest({&descent_.item, &source_, i}, bytes_, stores[i], taken, tools, descent_.survey);
    }
}

}  // namespace mailcarve
