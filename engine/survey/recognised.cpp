#include "engine/survey/recognised.hpp"

#include <set>

#include "engine/layers/unpacker.hpp"
#include "engine/stores/store_harvest.hpp"
#include "engine/survey/harvest.hpp"
#include "engine/volumes/file_content.hpp"
#include "engine/volumes/probe.hpp"

namespace mailcarve {
namespace {

/// It has no magic of its own: a file is one if it starts with a partition table or a file system.
constexpr Recogniser raw_disk{"raw-disk", "a raw disk image", Family::disk_image};
constexpr std::uint64_t smallest_disk = 128 * kibibyte;

std::span<const KindSighting> within(std::span<const KindSighting> sightings, Run run) {
    return {std::ranges::lower_bound(sightings, run.offset, {}, &KindSighting::offset),
            std::ranges::lower_bound(sightings, run.end(), {}, &KindSighting::offset)};
}

/// Others recur in plain text, or all through one archive, whose text is carved anyway.
bool counts_outside_a_file(const Recogniser& known) { return known.kind != "tar" && !known.magic.starts_with("-----"); }

bool can_be_carved(const Recogniser& known, const CarverSet& carvers) {
    const Unpacker* unpacker = unpacker_for(known.kind);
    return unpacker != nullptr ? unpacker->carves : store_reader_for(known.kind, carvers).has_value();
}

bool has_size_of_disk(const FileEntry& file) {
    return file.info.size >= smallest_disk && file.info.size % sector_size == 0;
}

const Recogniser* recognise_whole(const FileEntry& file, const ByteSource& content) {
    const Run all{0, content.size()};
    const Recogniser* kind = recognise(content, all);
    if (!has_size_of_disk(file) || (kind != nullptr && kind->family != Family::volume)) return kind;
    const DiskKind start = probe(content, all).kind;
    return is_readable(start) || start == DiskKind::partition_table ? &raw_disk : kind;
}

/// Of what cannot be carved, the first of each kind will do. What lies in a message is an attachment of it.
void recognise_inside(const ByteSource& disk, const FileEntry& file, std::span<const KindSighting> sightings,
                      const CarverSet& carvers, std::vector<Recognised>& found) {
    const FileContent content(disk, file);
    std::set<std::string_view> listed;
    std::optional<RunSet> messages;
    for (const Extent& extent : file.extents) {
        for (const KindSighting& sighting : within(sightings, extent.stored)) {
            const Recogniser& sighted = recognisers()[sighting.recogniser];
            if (listed.contains(sighted.kind) || !counts_outside_a_file(sighted)) continue;
            const std::uint64_t offset = extent.file_offset + sighting.offset - extent.stored.offset;
            const Recogniser* kind = recognise(content, run_between(offset, content.size()));
            if (kind == nullptr) continue;
            if (!messages) messages.emplace(split_file(disk, file, carvers).messages);
            if (!messages->contains(offset) && (can_be_carved(*kind, carvers) || listed.insert(kind->kind).second))
                found.push_back({kind, &file, offset});
        }
    }
}

}  // namespace

bool is_recognised(std::string_view kind) { return std::ranges::count(recognisers(), kind, &Recogniser::kind) > 0; }

std::vector<Recognised> recognise_files(const ByteSource& disk, const Volume& volume,
                                        std::span<const KindSighting> sightings, Scope scope,
                                        const CarverSet& carvers) {
    std::vector<Recognised> found;
    for (const FileEntry& file : volume.files) {
        if (file.extents.empty() || scope == (file.info.deleted ? Scope::allocated : Scope::unallocated)) continue;
        const auto is_sighted = [&](const Extent& extent) { return !within(sightings, extent.stored).empty(); };
        const bool is_hidden = file.resident || file.compression_unit != 0 || has_size_of_disk(file);
        if (!is_hidden && std::ranges::none_of(file.extents, is_sighted)) continue;
        if (const Recogniser* kind = recognise_whole(file, FileContent(disk, file))) {
            found.push_back({kind, &file});
        } else if (!file.info.deleted && file.compression_unit == 0) {
            recognise_inside(disk, file, sightings, carvers, found);
        }
    }
    return found;
}

std::vector<Recognised> recognise_in_space(const ByteSource& disk, const Volume& volume,
                                           std::span<const KindSighting> sightings, const RunSet& known) {
    std::vector<Recognised> found;
    std::set<std::string_view> volume_kinds;
    for (const KindSighting& sighting : within(sightings, volume.info.extent)) {
        const bool opens_volume = sighting.offset == volume.info.extent.offset;
        if (known.contains(sighting.offset)) continue;
        if (!opens_volume && !counts_outside_a_file(recognisers()[sighting.recogniser])) continue;
        const Recogniser* kind = recognise(disk, run_between(sighting.offset, volume.info.extent.end()));
        // A volume keeps copies of its first sectors.
        if (kind != nullptr && (!is_volume(*kind) || volume_kinds.insert(kind->kind).second))
            found.push_back({kind, nullptr, sighting.offset});
    }
    return found;
}

}  // namespace mailcarve
