// NTFS, from one pass over the master file table. libtsk does not tell where resident data lies, and reaches a file's
// further records only through its attribute list, which a deleted file may have lost. Those records name their owner.
#include <bit>
#include <tuple>

#include "engine/base/error.hpp"
#include "engine/layers/volumes/shadow_catalog.hpp"
#include "engine/volumes/file_content.hpp"
#include "engine/volumes/filesystems/names.hpp"
#include "engine/volumes/filesystems/ntfs_record.hpp"
#include "engine/volumes/volume_map.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t root_record = 5;
constexpr std::uint64_t bitmap_record = 6;
constexpr std::uint64_t first_user_record = 16;
constexpr std::string_view system_folder = "/$Extend/";
constexpr std::string_view wof_stream = "WofCompressedData";

struct NtfsLayout {
    NtfsClusters clusters;
    std::uint64_t record_size = 0;
    std::uint64_t table_offset = 0;
    std::uint64_t mirror_offset = 0;
};

NtfsLayout read_boot_sector(const ByteSource& evidence, Run extent) {
    const Buffer bytes = evidence.read({extent.offset, sector_size});
    const FieldReader boot(bytes, ByteOrder::little);
    // A size is a count of units or, if negative, a power of two.
    const auto power = [](std::uint8_t field) { return std::uint64_t{1} << std::min(256 - field, 32); };
    const std::uint64_t sector = boot.u16(11);
    const std::uint64_t cluster = sector * (boot.u8(13) <= 128 ? boot.u8(13) : power(boot.u8(13)));
    const std::uint64_t record = boot.u8(64) < 128 ? boot.u8(64) * cluster : power(boot.u8(64));
    if (!std::has_single_bit(cluster) || cluster < sector_size || cluster > 2 * mebibyte ||
        !std::has_single_bit(record) || record < sector_size || record > 64 * kibibyte || boot.u64(40) >> 48 != 0) {
        throw Error("its boot sector is damaged");
    }
    return {{extent.offset, cluster, boot.u64(40) * sector / cluster},
            record,
            extent.offset + boot.u64(48) * cluster,
            extent.offset + boot.u64(56) * cluster};
}

/// Deleting a file raises its record's sequence number by one.
bool refers_to(const NtfsReference& reference, const NtfsRecord& record) {
    return reference.sequence == record.sequence ||
           (!record.in_use && static_cast<std::uint16_t>(reference.sequence + 1) == record.sequence);
}

/// Joins the attributes of each stream. `covers` ends where the first of them is missing.
std::vector<NtfsData> join_streams(std::vector<NtfsData> pieces) {
    std::ranges::stable_sort(pieces, {}, [](const NtfsData& data) { return std::tie(data.name, data.covers.offset); });
    std::vector<NtfsData> streams;
    for (NtfsData& piece : pieces) {
        if (streams.empty() || streams.back().name != piece.name) {
            if (piece.covers.offset != 0) {
                piece.size = piece.initialised = piece.covers.end();
                piece.covers = {};
            }
            streams.push_back(std::move(piece));
            continue;
        }
        NtfsData& stream = streams.back();
        if (stream.resident || piece.resident || piece.covers.offset < stream.covers.end()) continue;
        if (piece.covers.offset == stream.covers.end()) stream.covers.length += piece.covers.length;
        if (stream.covers.length == 0) stream.size = stream.initialised = piece.covers.end();
        for (const Extent& extent : piece.extents) append(stream.extents, extent);
    }
    return streams;
}

class NtfsReader {
public:
    NtfsReader(const ByteSource& evidence, Run extent, const NtfsLayout& layout)
        : evidence_(evidence),
          extent_(extent),
          layout_(layout),
          builder_(extent, "ntfs", layout.clusters.size, extent.offset) {}

    VolumeMap read() {
        read_table();
        attach_extensions();
        read_bitmap();
        for (auto& [number, record] : records_) {
            if (record.in_use && record.damaged) builder_.note_damage();
            if (number >= first_user_record && !record.base && !record.data.empty()) add_streams(number, record);
        }
        if (const std::size_t copies = count_shadow_copies(evidence_, extent_); copies > 0) {
            builder_.add_unread(
                "its store of " + std::to_string(copies) + " Volume Shadow Cop" + (copies == 1 ? "y" : "ies"),
                "shadow-copy");
        }
        return builder_.finish();
    }

private:
    std::vector<NtfsData> table_attributes() {
        for (const std::uint64_t offset : {layout_.table_offset, layout_.mirror_offset}) {
            const Run place{offset, layout_.record_size};
            auto record = parse_ntfs_record(evidence_.read(place), {&place, 1}, layout_.clusters);
            if (!record || record->damaged || record->data.empty() || record->data[0].resident) continue;
            if (offset != layout_.table_offset) builder_.warn("its first file record is damaged, so the copy is used");
            return std::move(record->data);
        }
        throw Error("its master file table is lost");
    }

    /// The table is a file too, and the records that continue its list of runs lie in the part already known.
    void read_table() {
        const NtfsData first = table_attributes().front();
        const std::uint64_t size = std::min({first.size, first.initialised, extent_.length});
        FileEntry table{.info = {.size = size}, .extents = first.extents};
        const FileContent content(evidence_, table);
        std::map<std::uint64_t, NtfsData> continuations;
        std::uint64_t known = first.covers.offset == 0 ? first.covers.end() : 0;
        for (std::uint64_t at = 0; at < size;) {
            if (const auto next = continuations.extract(known)) {
                for (const Extent& extent : next.mapped().extents) append(table.extents, extent);
                known = next.mapped().covers.end();
                continue;
            }
            const Buffer batch = content.read(intersection({at, mebibyte}, {0, known}));
            if (batch.size() < layout_.record_size)
                return builder_.warn_of_unread("part of its master file table is lost");
            for (Bytes rest = batch; rest.size() >= layout_.record_size; rest = rest.subspan(layout_.record_size)) {
                auto record = parse_ntfs_record(rest.first(layout_.record_size),
                                                content.locate({at, layout_.record_size}).runs, layout_.clusters);
                if (record && record->in_use && record->base && record->base->record == 0) {
                    for (const NtfsData& data : record->data) continuations[data.covers.offset] = data;
                } else if (record) {
                    records_.emplace_hint(records_.end(), at / layout_.record_size, std::move(*record));
                }
                at += layout_.record_size;
            }
        }
    }

    void attach_extensions() {
        for (auto& [number, record] : records_) {
            if (!record.base) continue;
            const auto owner = records_.find(record.base->record);
            if (owner == records_.end() || owner->second.base || owner->second.in_use != record.in_use ||
                !refers_to(*record.base, owner->second)) {
                continue;
            }
            std::ranges::move(record.names, std::back_inserter(owner->second.names));
            std::ranges::move(record.data, std::back_inserter(owner->second.data));
        }
    }

    void read_bitmap() {
        const auto found = records_.find(bitmap_record);
        const auto streams = found != records_.end() ? join_streams(found->second.data) : std::vector<NtfsData>();
        if (streams.empty() || found->second.damaged) {
            return builder_.warn_of_unread(
                "its cluster bitmap is lost, so free space and deleted files cannot be told");
        }
        const FileEntry bitmap{.info = {.size = std::min(streams[0].size, streams[0].covers.length)},
                               .extents = streams[0].extents};
        const FileContent content(evidence_, bitmap);
        const NtfsClusters& clusters = layout_.clusters;
        const Run all = intersection({clusters.origin, clusters.count * clusters.size}, extent_);
        for (std::uint64_t at = 0; 8 * at * clusters.size < all.length; at += mebibyte) {
            add_free_clusters(builder_, content.read({at, mebibyte}),
                              run_between(all.offset + 8 * at * clusters.size, all.end()), clusters.size);
        }
    }

    static const NtfsName* best_name(const NtfsRecord& record) {
        const auto best = std::ranges::min_element(record.names, {}, &NtfsName::is_short);
        return best == record.names.end() ? nullptr : &*best;
    }

    /// Climbs to a folder whose path is known, and remembers those passed on the way.
    std::string folder_path(NtfsReference folder) {
        std::vector<std::pair<std::uint64_t, const NtfsName*>> passed;
        std::string path;
        while (folder.record != root_record) {
            const auto found = records_.find(folder.record);
            const NtfsName* name = found != records_.end() ? best_name(found->second) : nullptr;
            if (name == nullptr || !found->second.is_folder || !refers_to(folder, found->second)) {
                path = orphan_folder;
                break;
            }
            // A loop comes back to this placeholder.
            const auto [known, is_new] = folder_paths_.emplace(folder.record, orphan_folder);
            if (!is_new) {
                path = known->second;
                break;
            }
            passed.emplace_back(folder.record, name);
            folder = name->parent;
        }
        for (; !passed.empty(); passed.pop_back()) {
            path = child_path(path.size() < longest_path ? path : orphan_folder, passed.back().second->text);
            folder_paths_[passed.back().first] = path;
        }
        return path;
    }

    void add_streams(std::uint64_t number, NtfsRecord& record) {
        const NtfsName* name = best_name(record);
        const std::string path =
            name != nullptr ? child_path(folder_path(name->parent), name->text) : orphan_path(number);
        if (path.starts_with(system_folder) && !path.starts_with("/$Extend/$Deleted/")) return;
        for (NtfsData& stream : join_streams(std::move(record.data))) {
            if (name == nullptr && stream.size == 0) continue;
            if (record.in_use && !record.damaged && stream.covers.end() < stream.size) builder_.note_damage();
            const std::string suffix = stream.name.empty() ? "" : ":" + child_path("", stream.name).substr(1);
            FileInfo info{path + suffix, number, stream.size, !record.in_use, record.times};
            if (stream.encrypted) {
                builder_.add_unread_file(info, stream.extents, "encrypted-file", "under EFS, which is not decrypted");
            } else if (stream.name == wof_stream) {
                builder_.add_unread_file({path, number, stream.size, !record.in_use}, stream.extents, "compressed-file",
                                         "under Windows' WOF compression, which is not undone");
            }
            builder_.add_file({.info = std::move(info),
                               .extents = stream.encrypted ? std::vector<Extent>() : std::move(stream.extents),
                               .resident = stream.resident,
                               .compression_unit = stream.compression_unit},
                              stream.initialised);
        }
    }

    const ByteSource& evidence_;
    Run extent_;
    NtfsLayout layout_;
    VolumeBuilder builder_;
    std::map<std::uint64_t, NtfsRecord> records_;
    std::map<std::uint64_t, std::string> folder_paths_;
};

}  // namespace

VolumeMap map_ntfs(const ByteSource& evidence, Run extent) {
    return NtfsReader(evidence, extent, read_boot_sector(evidence, extent)).read();
}

}  // namespace mailcarve
