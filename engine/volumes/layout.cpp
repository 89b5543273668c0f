#include "engine/volumes/layout.hpp"

#include <cstdlib>

#include "engine/images/container.hpp"
#include "engine/volumes/appearance.hpp"
#include "engine/volumes/disk_mapper.hpp"
#include "engine/volumes/resized_source.hpp"

namespace mailcarve {
namespace {

constexpr const char* whole_evidence = "whole evidence";
constexpr std::uint64_t smallest_encrypted_volume = 256 * kibibyte;

bool has_file_system(const DiskLayout& layout) {
    return std::ranges::any_of(layout.volumes, [](const Volume& v) { return v.info.file_system.has_value(); });
}

DiskLayout map_table(const ByteSource& disk, const PartitionTable& table) {
    DiskMapper mapper(disk);
    mapper.add_table(table);
    return std::move(mapper).finish();
}

/// Where the members end that follow each other from the start, if a tar archive lies there.
std::uint64_t end_of_tar_members(const ByteSource& disk) {
    std::uint64_t end = 0;
    while (end < disk.size()) {
        const Buffer header = disk.read({end, sector_size});
        if (!as_text(slice(header, 257)).starts_with("ustar")) break;
        // A size that is too large for octal digits is flagged, and binary.
        const std::uint64_t size =
            (header[124] & 0x80U) != 0
                ? FieldReader(header, ByteOrder::big).u64(128)
                : std::strtoull(std::string(as_text(slice(header, 124, 12))).c_str(), nullptr, 8);
        end += sector_size + (std::min(size, disk.size()) + sector_size - 1) / sector_size * sector_size;
    }
    return end;
}

DiskLayout map_media(const ByteSource& disk, bool is_disk_image) {
    const Run everything{0, disk.size()};
    const Probe start = probe(disk, everything);
    const PartitionTable table = read_partition_tables(disk, start);
    if (!table.partitions.empty()) {
        DiskLayout layout = map_table(disk, table);
        // A backup GPT alone may be older than a volume that fills the disk.
        const bool is_plain = start.kind == DiskKind::partition_table ||
                              (start.kind == DiskKind::none && recognise(disk, everything) == nullptr);
        if (is_plain || has_file_system(layout)) return layout;
    }

    DiskMapper mapper(disk);
    const bool is_known = mapper.add_volume({everything, whole_evidence});
    DiskLayout whole = std::move(mapper).finish();
    if (is_volume(start.kind) || has_file_system(whole)) return whole;

    const std::string no_table = table.failure.empty() ? "it has no partition table"
                                                       : "its partition table cannot be read (" + table.failure + ")";
    const bool whole_sectors = disk.size() % sector_size == 0;
    const bool like_a_disk =
        start.may_have_table || is_disk_image || (disk.size() >= mebibyte && disk.size() % (64 * kibibyte) == 0);
    if (like_a_disk || (whole_sectors && disk.size() >= mebibyte)) {
        PartitionTable lost = find_lost_partitions(disk);
        // A disk image in a tar archive starts a sector too, and is read as its member.
        if (is_known && !lost.partitions.empty() && lost.partitions.front().extent.offset < end_of_tar_members(disk))
            return whole;
        lost.stated_size = table.stated_size;
        if (DiskLayout layout = lost.partitions.empty() ? DiskLayout() : map_table(disk, lost);
            has_file_system(layout) || (!is_known && !layout.unread.empty())) {
            layout.warnings.push_back(no_table + ", so volumes were looked for at the customary offsets");
            return layout;
        }
    }
    if (is_known) return whole;
    if (like_a_disk) whole.warnings.push_back(no_table + " and no file system was found, so it is carved raw");
    if ((like_a_disk || (whole_sectors && disk.size() >= smallest_encrypted_volume)) &&
        looks_random(disk, everything)) {
        whole.unread.push_back(random_volume(everything));
    } else if ((is_disk_image || !table.failure.empty()) && !looks_blank(disk, everything)) {
        whole.unread.push_back({std::nullopt, everything, "unknown-volume", whole.warnings.back()});
    }
    note_truncation(whole, disk.size(), table.stated_size);
    return whole;
}

/// Maps the media, and adds what its container knows beyond that.
DiskLayout map_with_notes(const ByteSource& evidence, const std::function<DiskLayout(const ByteSource&)>& map) {
    const auto* container = dynamic_cast<const Container*>(&evidence);
    const ContainerNotes notes = container != nullptr ? container->notes() : ContainerNotes();
    const std::uint64_t media_size = evidence.size() - notes.unplaced;
    DiskLayout layout = map(ResizedSource(evidence, media_size));
    layout.warnings.insert(layout.warnings.begin(), notes.warnings.begin(), notes.warnings.end());
    layout.unread.insert(layout.unread.end(), notes.unread.begin(), notes.unread.end());
    if (!layout.truncated) note_truncation(layout, media_size, std::min(notes.stated_size, largest_disk));
    if (notes.unplaced > 0) layout.volumes.push_back({.info = {{media_size, notes.unplaced}, "data of unknown place"}});
    return layout;
}

}  // namespace

bool warns_of_truncation(std::span<const std::string> warnings) {
    return std::ranges::any_of(warnings, [](const std::string& text) { return text.ends_with(truncation_words); });
}

DiskLayout raw_layout(const ByteSource& evidence) {
    return map_with_notes(evidence, [](const ByteSource& media) {
        return DiskLayout{.volumes = {{.info = {{0, media.size()}, whole_evidence}}}};
    });
}

DiskLayout map_disk(const Evidence& evidence) { return map_disk(evidence, evidence.info().container != "raw"); }

DiskLayout map_disk(const ByteSource& disk, bool is_disk_image) {
    return map_with_notes(disk, [&](const ByteSource& media) { return map_media(media, is_disk_image); });
}

}  // namespace mailcarve
