#include "engine/volumes/filesystems/ntfs_record.hpp"

#include "engine/layers/files/lznt1.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/volumes/volume_map.hpp"

namespace mailcarve {
namespace {

constexpr std::uint32_t standard_information = 0x10;
constexpr std::uint32_t file_name = 0x30;
constexpr std::uint32_t data_attribute = 0x80;
constexpr std::uint32_t end_of_attributes = 0xFFFFFFFF;
constexpr std::uint64_t largest_stream = std::uint64_t{1} << 60;

NtfsReference reference(std::uint64_t field) {
    return {field & 0xFFFFFFFFFFFF, static_cast<std::uint16_t>(field >> 48)};
}

/// The last two bytes of each sector are kept in an array, and a check value stands in their place.
/// Returns false for a record that was written only in part.
bool undo_fixups(Buffer& record) {
    const FieldReader fields(record, ByteOrder::little);
    const std::size_t array = fields.u16(4);
    const std::size_t sectors = record.size() / sector_size;
    if (fields.u16(6) != sectors + 1 || array + 2 * (sectors + 1) > sector_size - 2) return false;
    for (std::size_t sector = 1; sector <= sectors; ++sector) {
        if (fields.u16(sector * sector_size - 2) != fields.u16(array)) return false;
        std::copy_n(&record[array + 2 * sector], 2, &record[sector * sector_size - 2]);
    }
    return true;
}

std::vector<Extent> resident_extents(Run value, std::uint64_t fixup_array, std::span<const Run> place) {
    std::vector<Extent> extents;
    for (std::uint64_t at = value.offset; at < value.end();) {
        const std::uint64_t sector = at / sector_size;
        const std::uint64_t fixup = (sector + 1) * sector_size - 2;
        const std::uint64_t source = at < fixup ? at : fixup_array + 2 * (sector + 1) + (at - fixup);
        const std::uint64_t length = std::min(value.end(), at < fixup ? fixup : fixup + 2) - at;
        for (const Run& run : slice(place, {source, length})) append(extents, {at - value.offset, run});
        at += length;
    }
    return extents;
}

std::uint64_t little_endian(Bytes bytes, bool is_signed) {
    std::uint64_t value = is_signed && (bytes.back() & 0x80) != 0 ? UINT64_MAX : 0;
    for (std::size_t i = bytes.size(); i-- > 0;) value = value << 8 | bytes[i];
    return value;
}

/// Each run is a length and a distance from the run before; one with no distance is sparse.
bool decode_runs(Bytes list, const NtfsClusters& clusters, NtfsData& data) {
    std::uint64_t cluster = 0;
    while (!list.empty() && list[0] != 0) {
        const std::size_t length_size = list[0] & 0x0F;
        const std::size_t distance_size = list[0] >> 4;
        if (length_size == 0 || length_size > 8 || distance_size > 8 || list.size() <= length_size + distance_size) {
            return false;
        }
        const std::uint64_t count = little_endian(list.subspan(1, length_size), false);
        if (count > (largest_stream - data.covers.end()) / clusters.size) return false;
        if (distance_size > 0) {
            cluster += little_endian(list.subspan(1 + length_size, distance_size), true);
            if (cluster > clusters.count || count > clusters.count - cluster) return false;
            append(data.extents,
                   {data.covers.end(), {clusters.origin + cluster * clusters.size, count * clusters.size}});
        }
        data.covers.length += count * clusters.size;
        list = list.subspan(1 + length_size + distance_size);
    }
    return true;
}

bool read_non_resident(Bytes attribute, const NtfsClusters& clusters, NtfsData& data) {
    const FieldReader fields(attribute, ByteOrder::little);
    if (!fields.has(0, 64) || fields.u64(16) > largest_stream / clusters.size) return false;
    data.covers.offset = fields.u64(16) * clusters.size;
    data.size = fields.u64(48);
    data.initialised = fields.u64(56);
    if ((fields.u16(12) & 0x00FF) != 0 && fields.u8(34) != 0) {
        if (fields.u8(34) > 16 || clusters.size << fields.u8(34) > largest_compression_unit) return false;
        data.compression_unit = static_cast<std::uint32_t>(clusters.size << fields.u8(34));
    }
    return decode_runs(slice(attribute, fields.u16(32)), clusters, data);
}

/// Returns false if the attribute at `where` is damaged.
bool read_attribute(Bytes bytes, Run where, std::span<const Run> place, const NtfsClusters& clusters,
                    NtfsRecord& record) {
    const Bytes attribute = slice(bytes, where.offset, where.length);
    const FieldReader header(attribute, ByteOrder::little);
    const bool resident = header.u8(8) == 0;
    if (resident && !header.has(header.u16(20), header.u32(16))) return false;
    const Bytes value = resident ? slice(attribute, header.u16(20), header.u32(16)) : Bytes();
    const FieldReader fields(value, ByteOrder::little);

    if (header.u32(0) == standard_information) {
        record.times = {.modified = ntfs_time_text(fields.u64(8)),
                        .accessed = ntfs_time_text(fields.u64(24)),
                        .changed = ntfs_time_text(fields.u64(16)),
                        .created = ntfs_time_text(fields.u64(0))};
    } else if (header.u32(0) == file_name) {
        record.names.push_back(
            {from_utf16le(slice(value, 66, 2 * fields.u8(64))), reference(fields.u64(0)), fields.u8(65) == 2});
    } else if (header.u32(0) == data_attribute) {
        NtfsData& data = record.data.emplace_back();
        data.name = from_utf16le(slice(attribute, header.u16(10), 2 * header.u8(9)));
        data.encrypted = (header.u16(12) & 0x4000) != 0;
        if (!resident) return read_non_resident(attribute, clusters, data);
        data.resident = true;
        data.size = data.initialised = data.covers.length = value.size();
        data.extents = resident_extents({where.offset + header.u16(20), value.size()},
                                        FieldReader(bytes, ByteOrder::little).u16(4), place);
    }
    return true;
}

}  // namespace

std::optional<std::string> ntfs_time_text(std::uint64_t ticks) {
    constexpr std::int64_t from_1601_to_1970 = 11644473600;
    constexpr std::int64_t year_10000 = 253402300800;
    const std::int64_t seconds = static_cast<std::int64_t>(ticks / 10'000'000) - from_1601_to_1970;
    if (ticks == 0 || seconds >= year_10000) return std::nullopt;
    return to_iso({seconds, 0});
}

std::optional<NtfsRecord> parse_ntfs_record(Bytes stored, std::span<const Run> place, const NtfsClusters& clusters) {
    if (!as_text(stored).starts_with("FILE")) return std::nullopt;
    Buffer bytes(stored.begin(), stored.end());
    const FieldReader fields(bytes, ByteOrder::little);
    NtfsRecord record{.sequence = fields.u16(16),
                      .in_use = (fields.u16(22) & 1) != 0,
                      .is_folder = (fields.u16(22) & 2) != 0,
                      .damaged = !undo_fixups(bytes)};
    if (fields.u64(32) != 0) record.base = reference(fields.u64(32));
    for (std::uint64_t at = fields.u16(20); !record.damaged && fields.u32(at) != end_of_attributes;) {
        const Run where{at, fields.u32(at + 4)};
        record.damaged = where.length < 24 || !fields.has(where.offset, where.length) ||
                         !read_attribute(bytes, where, place, clusters, record);
        at = where.end();
    }
    return record;
}

}  // namespace mailcarve
