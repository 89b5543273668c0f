#include "engine/survey/recognised.hpp"

#include <set>

#include "engine/survey/deleted_files.hpp"
#include "engine/volumes/file_content.hpp"

namespace mailcarve {
namespace {

std::span<const KindSighting> within(std::span<const KindSighting> sightings, Run run) {
    return {std::ranges::lower_bound(sightings, run.offset, {}, &KindSighting::offset),
            std::ranges::lower_bound(sightings, run.end(), {}, &KindSighting::offset)};
}

/// Others recur in plain text, or all through one archive, whose text is carved anyway.
bool counts_outside_a_file(const Recogniser& known) { return known.kind != "tar" && !known.magic.starts_with("-----"); }

/// Adds the file, or else the first of each kind that lies inside it, as in a raw image.
void recognise_file(const ByteSource& disk, const FileEntry& file, std::span<const KindSighting> sightings,
                    std::vector<Recognised>& found) {
    const FileContent content(disk, file);
    if (const Recogniser* kind = recognise(content, {0, content.size()})) return found.push_back({kind, &file});
    if (file.info.deleted || file.compression_unit != 0) return;
    std::set<std::string_view> seen;
    for (const Extent& extent : file.extents) {
        for (const KindSighting& sighting : within(sightings, extent.stored)) {
            const Recogniser& sighted = recognisers()[sighting.recogniser];
            if (seen.contains(sighted.kind) || !counts_outside_a_file(sighted)) continue;
            const std::uint64_t offset = extent.file_offset + sighting.offset - extent.stored.offset;
            const Recogniser* kind = recognise(content, run_between(offset, content.size()));
            if (kind != nullptr && seen.insert(kind->kind).second) found.push_back({kind, &file, offset});
        }
    }
}

}  // namespace

std::vector<Recognised> recognise_on(const ByteSource& disk, const Volume& volume,
                                     std::span<const KindSighting> sightings, Scope scope) {
    sightings = within(sightings, volume.info.extent);
    std::vector<Recognised> found;
    Runs accounted_for;
    for (const FileEntry& file : volume.files) {
        const auto is_sighted = [&](const Extent& extent) { return !within(sightings, extent.stored).empty(); };
        // A magic far into a file tells where the file starts only if the file is in one piece up to there.
        const bool is_hidden = file.resident || file.compression_unit != 0 ||
                               (file.extents.size() > 1 && file.extents.front().stored.length < 68 * kibibyte &&
                                file.info.size >= mebibyte);
        if (file.extents.empty() || (!is_hidden && std::ranges::none_of(file.extents, is_sighted))) continue;
        const std::size_t before = found.size();
        if (scope != (file.info.deleted ? Scope::allocated : Scope::unallocated))
            recognise_file(disk, file, sightings, found);
        if (file.info.deleted && found.size() == before) continue;
        for (const Extent& extent : file.extents) accounted_for.push_back(extent.stored);
    }
    if (scope == Scope::allocated) return found;

    const RunSet in_files(std::move(accounted_for));
    std::set<std::string_view> volume_kinds;
    for (const KindSighting& sighting : sightings) {
        const bool opens_volume = sighting.offset == volume.info.extent.offset;
        if (in_files.contains(sighting.offset)) continue;
        if (!opens_volume && !counts_outside_a_file(recognisers()[sighting.recogniser])) continue;
        const Recogniser* kind = recognise(disk, run_between(sighting.offset, volume.info.extent.end()));
        if (kind == nullptr) continue;
        // A volume keeps copies of its first sectors.
        const bool is_volume = kind->family == Family::volume || kind->family == Family::encrypted_volume;
        if (!is_volume || volume_kinds.insert(kind->kind).second) found.push_back({kind, nullptr, sighting.offset});
    }
    return found;
}

Unread unread_row(const Recognised& found) {
    if (found.file == nullptr) return unread_row(*found.kind, {found.offset, 0});
    const FileInfo& file = found.file->info;
    const Run run{stored_offset(*found.file, found.offset).value_or(0), found.offset == 0 ? file.size : 0};
    Unread row = unread_row(*found.kind, run, file.path);
    if (found.offset > 0) row.reason += "; it starts at offset " + std::to_string(found.offset) + " of the file";
    if (file.deleted) row.reason += "; the file is deleted";
    return row;
}

}  // namespace mailcarve
