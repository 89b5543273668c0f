#include "engine/base/error.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/volumes/filesystems/tsk_image.hpp"
#include "engine/volumes/probe.hpp"
#include "engine/volumes/resized_source.hpp"
#include "engine/volumes/volume_map.hpp"

namespace mailcarve {
namespace {

using Partitions = std::vector<VolumeInfo>;

Partitions read_table(const TskImage& image, TSK_VS_TYPE_ENUM type) {
    const TskHandle<TSK_VS_INFO> table(tsk_vs_open(image.get(), 0, type), tsk_vs_close);
    Partitions partitions;
    for (const TSK_VS_PART_INFO* part = table ? table->part_list : nullptr; part != nullptr; part = part->next) {
        if ((part->flags & TSK_VS_PART_FLAG_ALLOC) == 0 || part->len == 0) continue;
        const std::string name = to_utf8(part->desc != nullptr ? part->desc : "");
        if (name == "Apple_partition_map" || name == "Apple_Free" || name.ends_with("(0xee)")) continue;
        partitions.push_back(
            {{part->start * table->block_size, part->len * table->block_size}, name.empty() ? "partition" : name});
    }
    return partitions;
}

/// Each kind is asked for by name, because libtsk's own detection gives up on a disk that has two.
Partitions read_any_table(const ByteSource& evidence, unsigned bytes_per_sector) {
    const bool has_dos_entries = probe(evidence, {0, evidence.size()}).dos.end > 0;
    for (const auto type : {TSK_VS_TYPE_MAC, TSK_VS_TYPE_DOS, TSK_VS_TYPE_BSD}) {
        // libtsk refuses a whole table if one of its first partitions starts past the end of a truncated image.
        const bool is_certain = type == TSK_VS_TYPE_MAC || (type == TSK_VS_TYPE_DOS && has_dos_entries);
        const ResizedSource disk(evidence, is_certain ? largest_disk : evidence.size());
        const TskImage image(disk, bytes_per_sector);
        Partitions partitions = read_table(image, type);
        if (!partitions.empty()) return partitions;
    }
    return {};
}

bool leads_to_a_volume(const ByteSource& evidence, const Partitions& partitions) {
    return std::ranges::any_of(partitions, [&](const VolumeInfo& partition) {
        return probe(evidence, partition.extent).kind != DiskKind::none;
    });
}

}  // namespace

std::vector<VolumeInfo> read_partitions(const ByteSource& evidence) {
    Partitions partitions = read_any_table(evidence, sector_size);
    if (leads_to_a_volume(evidence, partitions)) return partitions;
    // A DOS table does not say how large its sectors are.
    Partitions scaled = read_any_table(evidence, large_sector);
    if (leads_to_a_volume(evidence, scaled)) return scaled;
    if (partitions.empty()) throw Error("it is damaged or lists no partition");
    return partitions;
}

}  // namespace mailcarve
