#include "engine/survey/survey.hpp"

#include <fmt/core.h>

#include "engine/base/parallel.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/recover/checkpoints.hpp"
#include "engine/scan/pass.hpp"
#include "engine/scan/utf16_start.hpp"
#include "engine/survey/harvest.hpp"
#include "engine/survey/recognised.hpp"

namespace mailcarve {
namespace {

/// Sends each sighting of the pass to the live file that holds it, or to its volume's remaining space.
class VolumeSurvey {
public:
    VolumeSurvey(const Volume& volume, Scope scope) : volume_(volume), scope_(scope), sighted_(volume.files.size()) {
        for (std::uint32_t file = 0; file < volume.files.size(); ++file) {
            if (volume.files[file].info.deleted) continue;
            for (const Extent& extent : volume.files[file].extents) {
                extents_.emplace_back(extent.stored, file);
            }
        }
        std::ranges::stable_sort(extents_, {}, [](const auto& extent) { return extent.first.offset; });
        Runs live;
        live.reserve(extents_.size());
        for (const auto& [run, file] : extents_) live.push_back(run);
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
            if (!is_utf16(start)) {
                route(start, start.offset, area_.sightings.starts);
            } else if (volume_.info.extent.contains(start.offset)) {
                utf16_sectors_.push_back({start.offset - start.offset % sector_size, sector_size});
            }
        }
        // Closing framing alone is too often chance to be worth reading a file for.
        for (const MessageEnd& end : found.ends) {
            if (area_.open.contains(end.offset - 1)) area_.sightings.ends.push_back(end);
        }
        for (const IndexSighting& index : found.indexes) route(index, index.offset, area_.sightings.indexes);
    }

    /// Reads the files that showed a signature, and those whose bytes the pass could not see.
    void harvest_files(Origin origin, const Tools& tools, Survey& survey) {
        put_in_order(area_.sightings);
        const RunSet utf16(std::move(utf16_sectors_));
        const auto shows_utf16 = [&](const Extent& extent) { return utf16.overlaps(extent.stored); };
        Runs read_whole;
        for (std::size_t i = 0; i < volume_.files.size(); ++i) {
            const FileEntry& file = volume_.files[i];
            if (scope_ == (file.info.deleted ? Scope::allocated : Scope::unallocated) || file.extents.empty()) continue;
            const bool is_packed = file.compression_unit != 0;
            origin.file = &file;
            if (is_packed || std::ranges::any_of(file.extents, shows_utf16)) harvest_utf16_file(origin, tools, survey);
            if (!is_packed && !(file.info.deleted ? is_readable_deleted(file) : sighted_[i])) continue;
            const FileEntry dense = dense_start(file);
            const FileContent content(*origin.item->evidence, dense);
            const bool is_carved_too = file.info.deleted && !is_packed && !file.resident;
            const SplitFile split = is_carved_too ? SplitFile() : split_file(content, tools.carvers);
            const bool is_index = split.messages.empty() && harvest_index_file(origin, content, tools.carvers, survey);
            if (is_carved_too || (file.info.deleted && split.messages.empty() && !is_index)) continue;
            harvest_file(origin, FileContent(*origin.item->evidence, file), split, is_index, tools, survey);
            for (const Extent& extent : file.extents) read_whole.push_back(extent.stored);
        }
        area_.open = area_.open.without(RunSet(std::move(read_whole)));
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

    void harvest_rest(const Origin& origin, const Tools& tools, Survey& survey) {
        area_.recorded = origin.item->deleted[origin.volume].recorded_runs();
        harvest_space(origin, *origin.item->evidence, std::move(area_), tools, survey);
    }

private:
    template <typename Sighting>
    void route(const Sighting& sighting, std::uint64_t offset, std::vector<Sighting>& carved) {
        if (!volume_.info.extent.contains(offset)) return;
        const auto after = std::ranges::upper_bound(extents_, offset, {}, [](const auto& e) { return e.first.offset; });
        if (after != extents_.begin() && std::prev(after)->first.contains(offset)) {
            sighted_[std::prev(after)->second] = true;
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
    std::vector<std::pair<Run, std::uint32_t>> extents_;
    RunSet live_;
    std::vector<bool> sighted_;
    Runs utf16_sectors_;
    CarvingArea area_;
};

/// Reads a file that is no disk as a mailbox or an index, if it is one.
bool survey_loose_file(Item& item, const Tools& tools, Survey& survey) {
    const Evidence& evidence = *item.evidence;
    const bool is_plain = !item.layout.is_disk && evidence.info().container == "raw";
    if (!is_plain || !tools.options.use_file_systems || tools.options.scope == Scope::unallocated) return false;
    const SplitFile split = split_file(evidence, tools.carvers);
    // A dump that happens to open with a message is whole sectors, and holds other things too.
    const std::uint64_t other = evidence.size() - total_length(split.messages);
    const bool is_dump = evidence.size() % sector_size == 0 && other > 8;
    if (!split.messages.empty() && is_dump) return false;

    std::vector<FileEntry>& files = item.layout.volumes.front().files;
    files.push_back(
        {.info = {.path = to_utf8(evidence.info().path), .size = evidence.size(), .times = evidence.info().times},
         .extents = {{0, {0, evidence.size()}}}});
    const Origin origin{&item, 0, &files.front()};
    const bool is_index = split.messages.empty() && harvest_index_file(origin, evidence, tools.carvers, survey);
    if (split.messages.empty() && !is_index) {
        // Text in UTF-16 stays a file, which is read once the pass has seen mail in it.
        if (!utf16_order(evidence)) files.clear();
        return false;
    }
    harvest_file(origin, evidence, split, is_index, tools, survey);
    return true;
}

/// A large file that opens with a message, and is not whole sectors as a dump is, will hardly have to be searched.
bool looks_like_large_mailbox(const Evidence& evidence, const CarverSet& carvers) {
    if (evidence.size() < 4 * mebibyte || evidence.size() % sector_size == 0) return false;
    const Buffer opening = evidence.read({0, Hit::reach});
    return std::ranges::any_of(carvers.messages,
                               [&](const auto& carver) { return carver->start_at(opening).has_value(); });
}

void list_unread(Item& item, std::span<const KindSighting> sightings, Scope scope) {
    std::vector<Unread>& unread = item.record.unread = item.layout.unread;
    const Evidence& evidence = *item.evidence;
    const auto is_listed = [&](std::uint64_t offset) {
        return std::ranges::any_of(item.layout.unread, [&](const Unread& row) { return row.run.offset == offset; });
    };
    const Run everything{0, evidence.size()};
    const Recogniser* whole = item.layout.is_disk ? nullptr : recognise(evidence, everything);
    if (whole != nullptr && !is_listed(0)) unread.push_back(unread_row(*whole, everything, evidence.info().path));
    if (whole != nullptr && whole->family != Family::volume) {
        item.is_unopened = !item.folder;
        if (item.is_unopened) item.layout.warnings.push_back("it is " + unread_row(*whole, everything).reason);
        return;
    }
    for (const Volume& volume : item.layout.volumes) {
        for (const Recognised& found : recognise_on(evidence, volume, sightings, scope)) {
            const bool is_volume = found.file == nullptr && found.offset == volume.info.extent.offset;
            if (!is_volume || (whole == nullptr && !is_listed(found.offset))) unread.push_back(unread_row(found));
        }
    }
}

void complete_record(Item& item, const RecoverOptions& options, const Checkpoints* checkpoints) {
    EvidenceRecord& record = item.record;
    record.unreadable = item.evidence->unreadable();
    record.bytes_read = item.evidence->bytes_read();
    record.warnings = item.layout.warnings;
    if (checkpoints != nullptr) checkpoints->complete(record);
    for (const Volume& volume : item.layout.volumes) record.volumes.push_back(volume.info);
    if (!record.unreadable.empty()) {
        std::uint64_t lost = 0;
        for (const UnreadableRange& range : record.unreadable) lost += range.run.length;
        const UnreadableRange& first = record.unreadable.front();
        record.warnings.push_back(
            fmt::format("{} bytes could not be read, in {} range(s); the first is at offset {} ({})", lost,
                        record.unreadable.size(), first.run.offset, first.cause));
    }
    for (const auto& [algorithm, stored] : record.info.stored_hashes) {
        const auto computed = record.hashes.find(algorithm);
        if (computed != record.hashes.end() && computed->second != stored) {
            record.warnings.push_back(fmt::format("its {} differs from the one stored in it", algorithm));
        }
    }
    const bool has_files = std::ranges::any_of(item.layout.volumes,
                                               [](const Volume& v) { return v.info.file_system || !v.files.empty(); });
    if (options.scope == Scope::allocated && !has_files && !item.folder) {
        record.warnings.emplace_back("it has no file system, so --scope allocated leaves nothing to scan");
    }
    for (const std::string& warning : record.warnings) options.warn(record.info.path + ": " + warning);
}

}  // namespace

std::shared_ptr<const Evidence> Item::open() const { return evidence ? evidence : open_evidence(record.info.path); }

void keep_first_items(Survey& survey, std::size_t count) {
    for (; survey.items.size() > count; survey.items.pop_back()) {
        const Item* last = &survey.items.back();
        for (; !survey.regions.empty() && survey.regions.back().origin.item == last; survey.regions.pop_back())
            survey.messages.resize(survey.regions.back().first);
        while (!survey.indexes.empty() && survey.indexes.back().origin.item == last) survey.indexes.pop_back();
    }
}

void survey_item(Item given, const Tools& tools, Survey& survey, Checkpoints* checkpoints) {
    Item& item = survey.items.emplace_back(std::move(given));
    const RecoverOptions& options = tools.options;
    std::vector<VolumeSurvey> volumes;
    Sightings seen;
    const auto on_chunk = [&](Run chunk, const Sightings& found) {
        for (VolumeSurvey& volume : volumes) volume.take(found);
        seen.kinds.insert(seen.kinds.end(), found.kinds.begin(), found.kinds.end());
        options.progress("Scanning", chunk.end(), item.evidence->size(), true);
    };
    Digests& hashes = item.record.hashes;
    bool is_read = false;
    const auto read_loose = [&] { is_read = survey_loose_file(item, tools, survey); };
    if (!item.layout.is_disk && looks_like_large_mailbox(*item.evidence, tools.carvers)) {
        side_by_side(options.threads, read_loose, [&] {
            hashes = run_pass(*item.evidence, {}, tools.search, {1, options.hashes, on_chunk});
        });
    } else {
        read_loose();
    }

    Runs wanted;
    if (!is_read) {
        for (const Volume& volume : item.layout.volumes) volumes.emplace_back(volume, options.scope).add_wanted(wanted);
    }
    if (const RunSet searched(std::move(wanted)); !is_read || hashes.empty()) {
        hashes = checkpoints != nullptr
                     ? checkpoints->run_pass(searched, on_chunk)
                     : run_pass(*item.evidence, searched, tools.search, {options.threads, options.hashes, on_chunk});
    }

    // All files come first: an index on one volume can tell of mail on another.
    for (std::uint32_t i = 0; i < volumes.size(); ++i) {
        options.progress("Reading files", i, volumes.size(), false);
        volumes[i].harvest_files({&item, i}, tools, survey);
        item.deleted.push_back(volumes[i].find_deleted_files());
    }
    for (std::uint32_t i = 0; i < volumes.size(); ++i) {
        options.progress("Joining fragments", i, volumes.size(), false);
        volumes[i].harvest_rest({&item, i}, tools, survey);
    }
    put_in_order(seen);
    if (!is_read) list_unread(item, seen.kinds, options.scope);
    complete_record(item, options, checkpoints);
}

}  // namespace mailcarve
