#include "engine/volumes/partition_tables.hpp"

#include <utility>

#include "engine/isolation/child_process.hpp"
#include "engine/volumes/backups.hpp"
#include "engine/volumes/volume_wire.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_partitions = 1024;

/// What the volume at that place claims in its first sectors, or else in their backup.
Probe claims_of(const ByteSource& disk, Run extent) {
    const Probe found = probe(disk, extent);
    if (is_volume(found.kind)) return found;
    const std::optional<Backup> backup = find_backup(disk, extent);
    return backup ? backup->claims : found;
}

/// libtsk tells a partition's type only in its description.
bool names_reserved_type(std::string_view description) {
    return description.ends_with("(0x82)") || description.starts_with("Swap (") ||
           description.starts_with("Apple_Driver") || description == "Apple_FWDriver" ||
           description == "Apple_Patches" || description == "Apple_Void";
}

/// The Apple, DOS or BSD table.
PartitionTable read_older_table(const ByteSource& disk, const Probe& start) {
    PartitionTable table;
    try {
        const auto job = [](const ByteSource& source) { return encode(read_partitions(source)); };
        for (VolumeInfo& stated : decode_partitions(output_of(run_isolated(disk, job)))) {
            const bool is_reserved = names_reserved_type(stated.description);
            table.partitions.push_back({stated.extent, std::move(stated.description), is_reserved});
        }
    } catch (const Error& error) {
        table.failure = error.what();
    }
    // An extended partition counts too: the tables of its later partitions may be cut off with them.
    table.stated_size = start.dos.end;
    return table;
}

void tidy(PartitionTable& table, const ByteSource& disk) {
    std::vector<Partition> stated = std::exchange(table.partitions, {});
    std::ranges::stable_sort(stated, {}, &Partition::extent);
    const auto same_place = [](const Partition& a, const Partition& b) { return a.extent == b.extent; };
    stated.erase(std::unique(stated.begin(), stated.end(), same_place), stated.end());
    if (stated.size() > most_partitions) {
        table.warnings.push_back("only the first " + std::to_string(most_partitions) + " partitions are read");
        const std::uint64_t rest = std::min(stated[most_partitions].extent.offset, disk.size());
        table.unread.push_back({std::nullopt, run_between(rest, disk.size()), "limit",
                                table.warnings.back() + "; the others are carved raw"});
        stated.resize(most_partitions);
    }
    std::vector<Partition>& partitions = table.partitions;
    for (Partition& partition : stated) {
        const std::string subject = "the partition at offset " + std::to_string(partition.extent.offset);
        const Run present = intersection(partition.extent, {0, disk.size()});
        if (present.length < partition.extent.length) {
            table.warnings.push_back(subject + shortfall(partition.extent.length, present.length));
            table.stated_size = std::max(table.stated_size, std::min(partition.extent.end(), largest_disk));
        }
        if (present.length == 0) continue;
        partition.extent = present;
        if (!partitions.empty() && partitions.back().extent.end() > present.offset) {
            table.warnings.push_back(subject + " overlaps the one before it");
            // An entry that leads to nothing must not cut a real volume short.
            if (!is_volume(probe(disk, present).kind)) continue;
            partitions.back().extent = run_between(partitions.back().extent.offset, present.offset);
            if (partitions.back().extent.length == 0) partitions.pop_back();
        }
        partitions.push_back(std::move(partition));
    }
}

/// Adds the volumes that only a second table still leads to, as far as those of the first leave them room.
/// Returns how many it found.
std::size_t add_stale(PartitionTable& table, std::vector<Partition> stale, std::string_view source,
                      const ByteSource& disk) {
    std::vector<Partition>& partitions = table.partitions;
    std::size_t found = 0;
    stale.resize(std::min(stale.size(), most_partitions));
    for (Partition& old : stale) {
        old.extent = intersection(old.extent, {0, disk.size()});
        const std::uint64_t start = old.extent.offset;
        const auto next =
            std::ranges::upper_bound(partitions, start, {}, [](const auto& p) { return p.extent.offset; });
        Run* const holder =
            next != partitions.begin() && std::prev(next)->extent.contains(start) ? &std::prev(next)->extent : nullptr;
        if ((holder != nullptr && holder->offset == start) || !is_volume(claims_of(disk, old.extent).kind)) continue;
        ++found;
        if (holder != nullptr) {
            const Probe held = claims_of(disk, *holder);
            if (is_volume(held.kind) && (held.stated_size == 0 || held.stated_size > start - holder->offset)) {
                table.unread.push_back({std::nullopt, old.extent, "file-system",
                                        "a volume that only the " + std::string(source) +
                                            " lists, which lies inside another and is not read as files"});
                continue;
            }
            *holder = run_between(holder->offset, start);
        }
        if (next != partitions.end()) old.extent = intersection(old.extent, {0, next->extent.offset});
        old.description += " (" + std::string(source) + ")";
        old.is_stale = true;
        partitions.insert(next, std::move(old));
    }
    return found;
}

/// Where partitioning programs put a volume: at a customary distance from the start of the disk or from the volume
/// before, or on the next mebibyte or cylinder.
std::vector<std::uint64_t> customary_starts(std::uint64_t from) {
    constexpr std::uint64_t track = 63 * sector_size;
    constexpr std::uint64_t cylinder = 255 * track;
    std::vector<std::uint64_t> starts;
    for (const std::uint64_t sectors : {0, 1, 32, 34, 40, 63, 64, 128, 2048, 8192}) {
        starts.push_back(from + sectors * sector_size);
    }
    const std::uint64_t next_mebibyte = (from + mebibyte - 1) / mebibyte * mebibyte;
    const std::uint64_t next_cylinder = (from + cylinder - 1) / cylinder * cylinder;
    starts.insert(starts.end(), {next_mebibyte, next_mebibyte + mebibyte, next_cylinder, next_cylinder + track});
    std::ranges::sort(starts);
    return starts;
}

std::optional<Run> next_lost_volume(const ByteSource& disk, std::uint64_t from) {
    // Backups come second, as a boot sector can be taken for the backup of one a little before it.
    for (const auto examine : {probe, claims_of}) {
        for (const std::uint64_t start : customary_starts(from)) {
            const Run rest = run_between(start, disk.size());
            const Probe found = examine(disk, rest);
            if (found.kind == DiskKind::unsupported && examine != probe) return rest;
            if (found.stated_size == 0 || !is_volume(found.kind)) continue;
            // NTFS keeps a copy of its boot sector just past the size that it states.
            const std::uint64_t length = found.stated_size + (found.kind == DiskKind::ntfs ? sector_size : 0);
            return intersection({start, length}, rest);
        }
    }
    return std::nullopt;
}

}  // namespace

std::string shortfall(std::uint64_t stated, std::uint64_t present) {
    return " should have " + std::to_string(stated) + " bytes, but only " + std::to_string(present) +
           " are there: " + std::string(truncation_words);
}

PartitionTable read_partition_tables(const ByteSource& disk, const Probe& start) {
    // A file system that fills the disk may have left the backup of an earlier GPT at its end.
    if (!start.may_have_table && (is_volume(start.kind) || disk.size() % sector_size != 0)) return {};
    PartitionTable gpt = read_gpt(disk, start.dos.protected_size);
    const bool is_protected = start.dos.protected_size > 0;
    const bool has_only_gpt = !gpt.partitions.empty() && is_protected && start.dos.end == 0;
    PartitionTable older = start.may_have_table && !has_only_gpt ? read_older_table(disk, start) : PartitionTable();

    // A program that knows no GPT replaces the protective entry, and leaves the rest.
    const bool gpt_is_stale = !is_protected && start.dos.end > 0 && !older.partitions.empty();
    if (gpt.partitions.empty() || gpt_is_stale) {
        tidy(older, disk);
        if (gpt.partitions.empty()) return older;
        add_stale(older, std::move(gpt.partitions), "stale GPT", disk);
        older.warnings.emplace_back("it has a DOS partition table and a stale GPT; both are read, the DOS table first");
        return older;
    }
    tidy(gpt, disk);
    if (add_stale(gpt, std::move(older.partitions), "second table", disk) > 0) {
        gpt.warnings.emplace_back(
            "it has a GPT and a second partition table that differs; both are read, the GPT first");
    }
    return gpt;
}

PartitionTable find_lost_partitions(const ByteSource& disk) {
    PartitionTable table;
    for (std::uint64_t from = 0; table.partitions.size() < most_partitions;) {
        const std::optional<Run> volume = next_lost_volume(disk, from);
        if (!volume) break;
        table.partitions.push_back({*volume, "volume in no partition table"});
        from = volume->end();
    }
    return table;
}

}  // namespace mailcarve
