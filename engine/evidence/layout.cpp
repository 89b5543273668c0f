#include "engine/evidence/layout.hpp"

#include "engine/base/error.hpp"
#include "engine/evidence/isolation.hpp"
#include "engine/evidence/probe.hpp"
#include "engine/evidence/wire.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_partitions = 1024;
constexpr const char* whole_evidence = "whole evidence";
constexpr const char* gap = "unpartitioned space";
// Cases keep these words, and reports go by them.
constexpr const char* truncation = "the image may be truncated";

bool is_file_system(DiskKind kind) { return kind != DiskKind::none && kind != DiskKind::partition_table; }

Buffer run_or_throw(const ByteSource& evidence, const std::function<Buffer(const ByteSource&)>& job) {
    IsolatedResult result = run_isolated(evidence, job);
    if (result.failure) throw Error(*result.failure);
    return std::move(result.output);
}

VolumeMap map_file_system(const ByteSource& evidence, Run extent, DiskKind kind) {
    if (kind == DiskKind::unsupported) throw Error("this kind is not supported");
    if (kind == DiskKind::fat) {
        // This reader needs no child: it has no libtsk in it, visits each cluster once, and keeps only its result.
        try {
            return map_fat(evidence, extent);
        } catch (const std::bad_alloc&) {
            throw Error("reading it takes too much memory");
        }
    }
    const auto reader = kind == DiskKind::ntfs ? map_ntfs : map_with_libtsk;
    return decode_volume_map(
        run_or_throw(evidence, [&](const ByteSource& source) { return encode(reader(source, extent)); }));
}

std::string shortfall(std::uint64_t stated, std::uint64_t present) {
    return " should have " + std::to_string(stated) + " bytes, but only " + std::to_string(present) +
           " are there: " + truncation;
}

/// Adds the volume with its file system, if it has one that can be read.
void add_volume(DiskLayout& layout, const ByteSource& evidence, const VolumeInfo& info, const Probe& found) {
    Volume& volume = layout.volumes.emplace_back(Volume{.info = info});
    if (!is_file_system(found.kind)) return;
    const std::string subject =
        "the " + std::string(found.name) + " volume at offset " + std::to_string(info.extent.offset);
    if (found.stated_size > info.extent.length) {
        layout.warnings.push_back(subject + shortfall(found.stated_size, info.extent.length));
    }
    try {
        VolumeMap map = map_file_system(evidence, info.extent, found.kind);
        volume = std::move(map.volume);
        volume.info.description = info.description;
        layout.is_disk = true;
        const std::string prefix = subject + ": ";
        for (const std::string& warning : map.warnings) layout.warnings.push_back(prefix + warning);
    } catch (const Error& error) {
        layout.warnings.push_back(subject + " cannot be read (" + error.what() + "), and is carved raw");
    }
}

/// Rising, within the evidence and without overlaps.
std::vector<VolumeInfo> tidy(std::vector<VolumeInfo> stated, const ByteSource& evidence,
                             std::vector<std::string>& warnings) {
    std::ranges::stable_sort(stated, {}, &VolumeInfo::extent);
    const auto same_place = [](const VolumeInfo& a, const VolumeInfo& b) { return a.extent == b.extent; };
    stated.erase(std::unique(stated.begin(), stated.end(), same_place), stated.end());
    if (stated.size() > most_partitions) {
        warnings.push_back("only the first " + std::to_string(most_partitions) + " partitions are read");
        stated.resize(most_partitions);
    }
    std::vector<VolumeInfo> partitions;
    for (VolumeInfo& partition : stated) {
        const std::string subject = "the partition at offset " + std::to_string(partition.extent.offset);
        const Run present = intersection(partition.extent, {0, evidence.size()});
        if (present.length < partition.extent.length) {
            warnings.push_back(subject + shortfall(partition.extent.length, present.length));
        }
        if (present.length == 0) continue;
        partition.extent = present;
        if (!partitions.empty() && partitions.back().extent.end() > present.offset) {
            warnings.push_back(subject + " overlaps the one before it");
            // An entry that leads to nothing must not cut a real volume short.
            if (!is_file_system(probe(evidence, present).kind)) continue;
            partitions.back().extent = run_between(partitions.back().extent.offset, present.offset);
            if (partitions.back().extent.length == 0) partitions.pop_back();
        }
        partitions.push_back(std::move(partition));
    }
    return partitions;
}

DiskLayout map_partitions(const ByteSource& evidence, std::vector<VolumeInfo> stated) {
    DiskLayout layout{.is_disk = true};
    std::uint64_t position = 0;
    const auto add_gap = [&](std::uint64_t end) {
        const Run run = run_between(position, end);
        if (run.length > 0) layout.volumes.push_back({.info = {run, gap}});
    };
    for (const VolumeInfo& partition : tidy(std::move(stated), evidence, layout.warnings)) {
        add_gap(partition.extent.offset);
        const Probe found = probe(evidence, partition.extent);
        add_volume(layout, evidence, partition, found);
        if (!is_file_system(found.kind)) {
            layout.warnings.push_back("the partition at offset " + std::to_string(partition.extent.offset) + ", " +
                                      partition.description + ", has no known file system, and is carved raw");
        }
        position = partition.extent.end();
    }
    add_gap(evidence.size());
    return layout;
}

/// Empty where there is no table that can be read; `failure` then says why.
std::vector<VolumeInfo> read_table(const ByteSource& evidence, std::string& failure) {
    try {
        return decode_partitions(
            run_or_throw(evidence, [](const ByteSource& source) { return encode(read_partitions(source)); }));
    } catch (const Error& error) {
        failure = error.what();
        return {};
    }
}

/// Without a table, volumes are looked for where partitioning programs put them: at a customary distance from the
/// start of the disk or from the volume before, or on the next mebibyte or cylinder.
std::vector<VolumeInfo> find_lost_partitions(const ByteSource& evidence) {
    constexpr std::uint64_t track = 63 * sector_size;
    constexpr std::uint64_t cylinder = 255 * track;
    std::vector<VolumeInfo> partitions;
    for (std::uint64_t from = 0; partitions.size() < most_partitions;) {
        std::vector<std::uint64_t> starts;
        for (const std::uint64_t sectors : {0, 1, 32, 34, 40, 63, 64, 128, 2048, 8192}) {
            starts.push_back(from + sectors * sector_size);
        }
        const std::uint64_t next_mebibyte = (from + mebibyte - 1) / mebibyte * mebibyte;
        const std::uint64_t next_cylinder = (from + cylinder - 1) / cylinder * cylinder;
        starts.insert(starts.end(), {next_mebibyte, next_mebibyte + mebibyte, next_cylinder, next_cylinder + track});
        std::ranges::sort(starts);

        Probe found;
        const auto start = std::ranges::find_if(starts, [&](std::uint64_t at) {
            found = probe(evidence, run_between(at, evidence.size()));
            return found.stated_size > 0 && is_file_system(found.kind);
        });
        if (start == starts.end()) break;
        // NTFS keeps a copy of its boot sector just past the size that it states.
        const std::uint64_t length = found.stated_size + (found.kind == DiskKind::ntfs ? sector_size : 0);
        partitions.push_back({{*start, std::min(length, evidence.size() - *start)}, "volume in no partition table"});
        from = partitions.back().extent.end();
    }
    return partitions;
}

bool has_file_system(const DiskLayout& layout) {
    return std::ranges::any_of(layout.volumes, [](const Volume& v) { return v.info.file_system.has_value(); });
}

}  // namespace

bool warns_of_truncation(std::span<const std::string> warnings) {
    return std::ranges::any_of(warnings, [](const std::string& warning) { return warning.ends_with(truncation); });
}

DiskLayout raw_layout(const ByteSource& evidence) {
    DiskLayout layout;
    layout.volumes.push_back({.info = {{0, evidence.size()}, whole_evidence}});
    return layout;
}

DiskLayout map_disk(const Evidence& evidence) { return map_disk(evidence, evidence.info().container != "raw"); }

DiskLayout map_disk(const ByteSource& evidence, bool is_disk_image) {
    const Run everything{0, evidence.size()};
    const Probe found = probe(evidence, everything);
    std::string table_failure;
    if (auto stated = found.may_have_table ? read_table(evidence, table_failure) : std::vector<VolumeInfo>();
        !stated.empty()) {
        DiskLayout layout = map_partitions(evidence, std::move(stated));
        if (found.kind == DiskKind::partition_table || has_file_system(layout)) return layout;
    }
    if (is_file_system(found.kind)) {
        DiskLayout layout;
        add_volume(layout, evidence, {everything, whole_evidence}, found);
        return layout;
    }

    const std::string no_table = table_failure.empty() ? "it has no partition table"
                                                       : "its partition table cannot be read (" + table_failure + ")";
    const bool whole_sectors = evidence.size() >= mebibyte && evidence.size() % sector_size == 0;
    const bool like_a_disk = found.may_have_table || is_disk_image ||
                             (whole_sectors && evidence.size() % (64 * kibibyte) == 0);
    if (like_a_disk || whole_sectors) {
        DiskLayout layout = map_partitions(evidence, find_lost_partitions(evidence));
        if (has_file_system(layout)) {
            layout.warnings.push_back(no_table + ", so volumes were looked for at the customary offsets");
            return layout;
        }
    }
    DiskLayout layout = raw_layout(evidence);
    if (like_a_disk) layout.warnings.push_back(no_table + " and no file system was found, so it is carved raw");
    return layout;
}

}  // namespace mailcarve
