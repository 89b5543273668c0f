#include "engine/volumes/disk_mapper.hpp"

#include "engine/isolation/child_process.hpp"
#include "engine/layers/recognisers.hpp"
#include "engine/volumes/appearance.hpp"
#include "engine/volumes/backups.hpp"
#include "engine/volumes/volume_wire.hpp"

namespace mailcarve {
namespace {

/// Less than this past a file system's end is what rounding leaves over.
constexpr std::uint64_t smallest_remainder = mebibyte;

VolumeMap map_file_system(const ByteSource& disk, Run extent, DiskKind kind) {
    if (kind == DiskKind::fat) {
        // This reader needs no child: it has no libtsk in it, visits each cluster once, and keeps only its result.
        try {
            return map_fat(disk, extent);
        } catch (const std::bad_alloc&) {
            throw LimitReached("reading it takes too much memory");
        }
    }
    const auto reader = kind == DiskKind::ntfs ? map_ntfs : kind == DiskKind::apfs ? map_apfs : map_with_libtsk;
    return decode_volume_map(
        output_of(run_isolated(disk, [&](const ByteSource& source) { return encode(reader(source, extent)); })));
}

std::string subject_of(const Probe& claims, Run extent) {
    return "the " + std::string(claims.name) + " volume at offset " + std::to_string(extent.offset);
}

bool is_swap(const ByteSource& disk, Run extent) {
    constexpr std::uint64_t page = 4 * kibibyte, magic_size = 10;
    const Buffer magic = disk.read({extent.offset + page - magic_size, magic_size});
    return as_text(magic) == "SWAPSPACE2" || as_text(magic) == "SWAP-SPACE";
}

/// Makes free space of what follows the last whole cluster of the `stated` bytes.
void free_remainder(Volume& volume, std::uint64_t stated) {
    if (!volume.info.geometry) return;
    const Run extent = volume.info.extent;
    const std::uint64_t end = extent.offset + stated;
    Runs free = volume.unallocated.runs();
    free.push_back(run_between(end - std::min(stated, volume.info.geometry->phase(end)), extent.end()));
    volume.unallocated = RunSet(std::move(free)).within(extent);
}

}  // namespace

void DiskMapper::add_table(const PartitionTable& table) {
    constexpr std::string_view gap = "unpartitioned space";
    layout_ = {.warnings = table.warnings, .unread = table.unread, .is_disk = true};
    stated_size_ = table.stated_size;
    std::uint64_t position = 0;
    for (const Partition& partition : table.partitions) {
        add_gap(run_between(position, partition.extent.offset), gap);
        if (!add_volume(partition)) note_unknown(partition);
        position = partition.extent.end();
    }
    add_gap(run_between(position, disk_.size()), gap);
}

bool DiskMapper::add_volume(const Partition& partition) {
    const Run extent = partition.extent;
    layout_.volumes.push_back({.info = {extent, partition.description}});
    Probe claims = probe(disk_, extent);
    if (const Recogniser* known = is_readable(claims.kind) ? nullptr : recognise(disk_, extent)) {
        layout_.unread.push_back(unread_row(*known, extent));
        return true;
    }

    std::optional<Unread> failure;
    const auto attempt = [&](const ByteSource& source, const Probe& found) {
        try {
            add_file_system(source, partition, found);
            return true;
        } catch (const LimitReached& limit) {
            failure = {std::nullopt, extent, "limit", limit.what()};
        } catch (const Error& error) {
            if (!failure) failure = {std::nullopt, extent, "file-system", error.what()};
        }
        return false;
    };
    if (is_readable(claims.kind) && attempt(disk_, claims)) return true;
    const bool may_mend =
        extent.length % sector_size == 0 && (failure ? failure->kind != "limit" : !is_swap(disk_, extent));
    const std::optional<Backup> backup = may_mend ? find_backup(disk_, extent) : std::nullopt;
    // A backup of another kind is left from an earlier format.
    if (backup && (!failure || backup->claims.kind == claims.kind)) {
        claims = backup->claims;
        layout_.warnings.push_back(subject_of(claims, extent) + ": its " + std::string(backup->name) +
                                   " is wiped or damaged, so the backup at offset " + std::to_string(backup->offset) +
                                   " is used");
        const bool had_failed = failure.has_value();
        if (attempt(MendedDisk(disk_, *backup), claims)) return true;
        if (had_failed) layout_.warnings.pop_back();
    }
    if (!failure) return false;
    check_size(partition, claims);
    failure->reason = subject_of(claims, extent) + " cannot be read (" + failure->reason + "), and is carved raw";
    layout_.warnings.push_back(failure->reason);
    layout_.unread.push_back(std::move(*failure));
    return true;
}

DiskLayout DiskMapper::finish() && {
    note_truncation(layout_, disk_.size(), stated_size_);
    return std::move(layout_);
}

void DiskMapper::add_gap(Run extent, std::string_view description) {
    if (extent.length == 0) return;
    layout_.volumes.push_back({.info = {extent, std::string(description)}});
    const Recogniser* known = recognise(disk_, extent);
    if (known != nullptr && is_volume(*known)) layout_.unread.push_back(unread_row(*known, extent));
}

/// Replaces the last volume, which is the same one without its file system.
void DiskMapper::add_file_system(const ByteSource& source, const Partition& partition, const Probe& claims) {
    Run extent = partition.extent;
    const std::uint64_t stated = claims.stated_size;
    if (stated > 0 && stated + smallest_remainder <= extent.length) extent.length = stated;
    VolumeMap map = map_file_system(source, extent, claims.kind);
    if (stated > 0 && stated <= extent.length) free_remainder(map.volume, stated);
    map.volume.info.description = partition.description;
    layout_.volumes.back() = std::move(map.volume);
    layout_.is_disk = true;

    check_size(partition, claims);
    const std::string prefix = subject_of(claims, extent) + ": ";
    for (const std::string& warning : map.warnings) layout_.warnings.push_back(prefix + warning);
    for (Unread& row : map.unread) {
        if (!row.path) row.reason.insert(0, prefix);
        layout_.unread.push_back(std::move(row));
    }
    add_gap(run_between(extent.end(), partition.extent.end()), "space past the end of a file system");
}

void DiskMapper::check_size(const Partition& partition, const Probe& claims) {
    const Run extent = partition.extent;
    if (claims.stated_size <= extent.length) return;
    if (extent.end() == disk_.size() && !partition.is_stale) {
        layout_.warnings.push_back(subject_of(claims, extent) + shortfall(claims.stated_size, extent.length));
        stated_size_ = std::max(stated_size_, extent.offset + claims.stated_size);
        return;
    }
    layout_.warnings.push_back(subject_of(claims, extent) + " should have " + std::to_string(claims.stated_size) +
                               " bytes, but has room for only " + std::to_string(extent.length) +
                               "; what lies beyond is not read as its files");
    const Run beyond = run_between(extent.end(), extent.offset + claims.stated_size);
    layout_.unread.push_back({std::nullopt, beyond, "file-system", layout_.warnings.back()});
}

void DiskMapper::note_unknown(const Partition& partition) {
    const Run extent = partition.extent;
    layout_.warnings.push_back("the partition at offset " + std::to_string(extent.offset) + ", " +
                               partition.description + ", has no known file system, and is carved raw");
    if (looks_random(disk_, extent)) {
        layout_.unread.push_back(random_volume(extent));
    } else if (!partition.is_reserved && !is_swap(disk_, extent) && !looks_blank(disk_, extent)) {
        layout_.unread.push_back({std::nullopt, extent, "unknown-volume", layout_.warnings.back()});
    }
}

Unread random_volume(Run extent) {
    return {std::nullopt, extent, "unknown-volume",
            "no known file system, and bytes that look random: it may be encrypted, as by VeraCrypt, or wiped"};
}

void note_truncation(DiskLayout& layout, std::uint64_t present, std::uint64_t stated) {
    if (stated <= present) return;
    const std::string words = "it" + shortfall(stated, present);
    if (!warns_of_truncation(layout.warnings)) layout.warnings.push_back(words);
    layout.unread.push_back({std::nullopt, run_between(present, stated), "truncated", words});
    layout.truncated = true;
}

}  // namespace mailcarve
