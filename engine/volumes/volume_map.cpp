#include "engine/volumes/volume_map.hpp"

#include <utility>

#include "engine/isolation/child_process.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t largest_file = std::uint64_t{1} << 60;
constexpr std::uint64_t largest_map = 4096 * mebibyte;

std::uint64_t round_up(std::uint64_t value, std::uint64_t step) { return (value + step - 1) / step * step; }

/// The part of `extent` that is stored in `stored`.
Extent part_of(const Extent& extent, Run stored) {
    return {extent.file_offset + (stored.offset - extent.stored.offset), stored};
}

/// Keeps what still lies in free clusters. A compression unit that lost a part is lost whole.
void drop_reused(FileEntry& file, const RunSet& unallocated) {
    const std::uint64_t unit = file.compression_unit;
    std::vector<Extent> kept;
    Runs lost_units;
    for (const Extent& extent : file.extents) {
        const RunSet free = unallocated.within(extent.stored);
        for (const Run& run : free.runs()) append(kept, part_of(extent, run));
        if (unit == 0) continue;
        const RunSet reused = RunSet({extent.stored}).without(free);
        for (const Run& run : reused.runs()) {
            const Run lost = part_of(extent, run).in_file();
            lost_units.push_back(run_between(lost.offset - lost.offset % unit, round_up(lost.end(), unit)));
        }
    }
    file.extents.clear();
    const RunSet lost(std::move(lost_units));
    for (const Extent& extent : kept) {
        const RunSet whole = RunSet({extent.in_file()}).without(lost);
        for (const Run& run : whole.runs()) {
            file.extents.push_back({run.offset, {extent.stored.offset + run.offset - extent.file_offset, run.length}});
        }
    }
}

/// Entries are large, so small keys are sorted, and each entry is then moved once, in place.
void sort_by_path(std::vector<FileEntry>& files) {
    struct Key {
        std::string_view path;
        std::size_t position;
    };
    std::vector<Key> keys;
    keys.reserve(files.size());
    for (const FileEntry& file : files) keys.push_back({file.info.path, keys.size()});
    std::ranges::stable_sort(keys, {}, &Key::path);
    for (std::size_t start = 0; start < keys.size(); ++start) {
        if (keys[start].position == start) continue;
        FileEntry displaced = std::move(files[start]);
        std::size_t to = start;
        while (keys[to].position != start) {
            files[to] = std::move(files[keys[to].position]);
            to = std::exchange(keys[to].position, to);
        }
        files[to] = std::move(displaced);
        keys[to].position = to;
    }
}

}  // namespace

void append(std::vector<Extent>& extents, Extent extent) {
    if (extent.stored.length == 0) return;
    if (!extents.empty() && extents.back().in_file().end() == extent.file_offset &&
        extents.back().stored.end() == extent.stored.offset) {
        extents.back().stored.length += extent.stored.length;
    } else {
        extents.push_back(extent);
    }
}

void add_free_clusters(VolumeBuilder& builder, Bytes bitmap, Run clusters, std::uint64_t cluster_size) {
    const std::uint64_t count = std::min<std::uint64_t>(8 * bitmap.size(), clusters.length / cluster_size);
    for (std::uint64_t cluster = 0; cluster < count;) {
        const std::uint8_t byte = bitmap[cluster / 8];
        const std::uint64_t alike = byte == 0 || byte == 0xFF ? std::min<std::uint64_t>(8, count - cluster) : 1;
        if ((byte >> cluster % 8 & 1) == 0) {
            builder.add_free({clusters.offset + cluster * cluster_size, alike * cluster_size});
        }
        cluster += alike;
    }
}

VolumeBuilder::VolumeBuilder(Run extent, std::string file_system, std::uint64_t cluster_size,
                             std::uint64_t first_cluster) {
    map_.volume.info = {.extent = extent,
                        .file_system = std::move(file_system),
                        .geometry = Geometry{cluster_size, first_cluster % cluster_size}};
}

void VolumeBuilder::add_file(FileEntry file, std::uint64_t initialised) {
    if (file.info.size > largest_file) return note_damage();
    const Run bounds = map_.volume.info.extent;
    const std::uint64_t end = file.compression_unit != 0 ? round_up(file.info.size, file.compression_unit)
                                                         : std::min(file.info.size, initialised);
    std::uint64_t position = 0;
    for (Extent& extent : file.extents) {
        const Run stored = intersection(extent.stored, bounds);
        extent.stored.length = 0;
        if (extent.file_offset < position || extent.file_offset > largest_file) continue;
        if (stored.length == 0 || stored.offset != extent.stored.offset) continue;
        extent.stored.length = std::min(stored.length, run_between(extent.file_offset, end).length);
        position = extent.file_offset + stored.length;
        if (file.info.deleted || file.resident) continue;
        append(live_, stored);
        append(slack_, run_between(extent.stored.end(), stored.end()));
    }
    std::erase_if(file.extents, [](const Extent& extent) { return extent.stored.length == 0; });
    memory_ += sizeof file + file.info.path.size() + file.extents.size() * sizeof(Extent);
    if (memory_ > largest_map) throw LimitReached("its list of files takes more than 4 GiB");
    map_.volume.files.push_back(std::move(file));
}

void VolumeBuilder::add_unread(std::string text, std::string_view kind) {
    map_.unread.push_back({std::nullopt, map_.volume.info.extent, std::string(kind), std::move(text)});
}

void VolumeBuilder::warn_of_unread(std::string text, std::string_view kind) {
    add_unread(text, kind);
    warn(std::move(text));
}

void VolumeBuilder::add_unread_file(const FileInfo& file, std::span<const Extent> stored, std::string_view kind,
                                    std::string_view reason) {
    if (file.size == 0 || file.size > largest_file) return;
    const Run bounds = map_.volume.info.extent;
    const bool is_placed = !stored.empty() && bounds.contains(stored.front().stored.offset);
    const Run run = is_placed ? Run{stored.front().stored.offset, file.size} : Run{bounds.offset, 0};
    map_.unread.push_back(
        {file.path, run, std::string(kind), (file.deleted ? "a deleted file " : "a file ") + std::string(reason)});
}

VolumeMap VolumeBuilder::finish() {
    Volume& volume = map_.volume;
    volume.slack = RunSet(std::move(slack_));
    volume.unallocated = RunSet(std::move(free_)).within(volume.info.extent).without(RunSet(std::move(live_)));
    for (FileEntry& file : volume.files) {
        if (file.info.deleted && !file.resident) drop_reused(file, volume.unallocated);
    }
    sort_by_path(volume.files);
    if (damaged_ > 0) {
        warn_of_unread("the records of " + std::to_string(damaged_) +
                       " of its files and folders are damaged; what they no longer lead to is carved raw");
    }
    if (too_deep_ > 0) {
        warn_of_unread(std::to_string(too_deep_) + " of its folders have paths of " + std::to_string(longest_path) +
                           " bytes or more; what they hold is carved raw",
                       "limit");
    }
    return std::move(map_);
}

}  // namespace mailcarve
