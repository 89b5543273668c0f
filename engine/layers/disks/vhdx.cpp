// VHDX, after Microsoft's [MS-VHDX].
#include <fmt/core.h>

#include <bit>
#include <map>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/layers/disks/disk_formats.hpp"
#include "engine/layers/files/utf16_text.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t page_size = 4 * kibibyte, table_size = 64 * kibibyte, largest_log = 64 * mebibyte;
constexpr std::uint64_t sectors_per_bitmap = 8 * mebibyte;
constexpr std::uint64_t most_entries = 2047;

namespace state {
constexpr std::uint64_t absent = 0, unmapped = 3, present = 6, partly_present = 7;
}

std::string guid_at(Bytes bytes, std::uint64_t at) {
    const FieldReader little(bytes, ByteOrder::little), big(bytes, ByteOrder::big);
    return fmt::format("{{{:08x}-{:04x}-{:04x}-{:04x}-{:04x}{:08x}}}", little.u32(at), little.u16(at + 4),
                       little.u16(at + 6), big.u16(at + 8), big.u16(at + 10), big.u32(at + 12));
}

/// The signature is followed by a CRC-32C of it all, in which that field counts as zeros.
bool is_sound(Bytes bytes, std::string_view signature) {
    if (!as_text(bytes).starts_with(signature)) return false;
    std::uint32_t crc = UINT32_MAX;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        crc ^= i / 4 == 1 ? 0 : bytes[i];
        for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1U) * 0x82F63B78;
    }
    return ~crc == FieldReader(bytes, ByteOrder::little).u32(4);
}

Buffer current_header(const ByteSource& file) {
    const auto sequence = [](Bytes header) { return FieldReader(header, ByteOrder::little).u64(8); };
    Buffer current;
    for (const std::uint64_t offset : {table_size, 2 * table_size}) {
        Buffer header = file.read({offset, page_size});
        if (is_sound(header, "head") && sequence(header) >= sequence(current)) current = std::move(header);
    }
    if (current.empty()) throw Error("both of its headers are damaged");
    if (FieldReader(current, ByteOrder::little).u16(66) != 1) throw Error("its version is not known");
    return current;
}

Buffer region_table(const ByteSource& file) {
    for (const std::uint64_t offset : {3 * table_size, 4 * table_size}) {
        if (Buffer table = file.read({offset, table_size}); is_sound(table, "regi")) return table;
    }
    throw Error("both of its region tables are damaged");
}

/// In the table of regions and in that of metadata, an entry has 32 bytes and starts with a GUID.
std::optional<std::uint64_t> entry_of(Bytes table, std::uint64_t first, std::uint64_t count, std::string_view guid) {
    for (std::uint64_t i = 0; i < std::min(count, most_entries); ++i) {
        if (guid_at(table, first + 32 * i) == guid) return first + 32 * i;
    }
    return std::nullopt;
}

Run region(Bytes table, std::string_view guid) {
    const FieldReader fields(table, ByteOrder::little);
    const std::optional<std::uint64_t> at = entry_of(table, 16, fields.u32(8), guid);
    if (!at || fields.u64(*at + 16) > largest_virtual_disk) throw Error("it lacks one of its regions");
    return {fields.u64(*at + 16), fields.u32(*at + 24)};
}

struct Vhdx {
    explicit Vhdx(const ByteSource& file) {
        const Buffer regions = region_table(file);
        blocks = region(regions, "{2dc27766-f623-4200-9d64-115e9bfd4a08}");
        const Run metadata = region(regions, "{8b7ca206-4790-4b9a-b8fe-575f050f886e}");
        const Buffer table = file.read({metadata.offset, table_size});
        const FieldReader fields(table, ByteOrder::little);
        const auto item = [&](std::string_view guid) {
            const std::optional<std::uint64_t> at = entry_of(table, 32, fields.u16(10), guid);
            if (!at) throw Error("its metadata is damaged");
            return file.read(
                {metadata.offset + fields.u32(*at + 16), std::min<std::uint64_t>(fields.u32(*at + 20), table_size)});
        };
        const Buffer parameters = item("{caa16737-fa36-4d43-b3b6-33f0aa44e76b}");
        block_size = FieldReader(parameters, ByteOrder::little).u32(0);
        has_parent = (FieldReader(parameters, ByteOrder::little).u32(4) & 2U) != 0;
        size = FieldReader(item("{2fa54224-cd1b-4876-b211-5dbed83bf4b8}"), ByteOrder::little).u64(0);
        sector = FieldReader(item("{8141bf1d-a96f-4709-ba47-f233a8faab5f}"), ByteOrder::little).u32(0);
        if (has_parent) locator = item("{a8d35f2d-b30b-454d-abf7-d3d84834ab0c}");
        if (!std::has_single_bit(block_size) || block_size < mebibyte || block_size > 256 * mebibyte ||
            (sector != sector_size && sector != page_size)) {
            throw Error("its metadata is damaged");
        }
        if (size > blocks.length / 8 * block_size) throw Error("its tables do not bear out its size");
    }

    Run blocks;
    std::uint64_t size = 0, block_size = 0, sector = 0;
    bool has_parent = false;
    Buffer locator;
};

std::map<std::string, std::string> parent_keys(Bytes locator) {
    constexpr std::uint64_t most_keys = 32;
    const FieldReader fields(locator, ByteOrder::little);
    std::map<std::string, std::string> keys;
    for (std::uint64_t i = 0; i < std::min<std::uint64_t>(fields.u16(18), most_keys); ++i) {
        const std::uint64_t at = 20 + 12 * i;
        keys[from_utf16le(slice(locator, fields.u32(at), fields.u16(at + 8)))] =
            from_utf16le(slice(locator, fields.u32(at + 4), fields.u16(at + 10)));
    }
    return keys;
}

bool has_open_log(const ByteSource& file, Bytes header) {
    const FieldReader fields(header, ByteOrder::little);
    if ((fields.u64(48) == 0 && fields.u64(56) == 0) || fields.u64(72) >= file.size()) return false;
    if (fields.u32(68) > largest_log) return true;
    const Buffer log = file.read({fields.u64(72), fields.u32(68)});
    for (std::uint64_t at = 0; at < log.size(); at += page_size) {
        if (as_text(slice(log, at, 4)) == "loge" && guid_at(log, at + 32) == guid_at(header, 48)) return true;
    }
    return false;
}

void collect_changes(PieceCollector& pieces, Run place, std::uint64_t stored, std::uint64_t sector, Run bitmap) {
    const DiskTable bits = pieces.read_table(bitmap);
    for (std::uint64_t i = 0; i < place.length / sector; ++i) {
        const Run part{place.offset + i * sector, sector};
        if (!bits.has(i / 8, 1)) return pieces.add_missing(run_between(part.offset, place.end()));
        if ((bits.bytes[i / 8] >> i % 8 & 1U) != 0) pieces.add_plain(part, stored + i * sector);
    }
}

/// The offset of a block, from its entry.
std::uint64_t offset_in(std::uint64_t entry) { return std::min(entry / mebibyte * mebibyte, UINT64_MAX / 2); }

}  // namespace

DiskHeader read_vhdx_header(const ByteSource& file) {
    const Buffer current = current_header(file);
    const Vhdx disk(file);
    DiskHeader header{.size = disk.size, .id = guid_at(current, 32)};
    if (disk.has_parent) {
        auto keys = parent_keys(disk.locator);
        header.parent_id = lowered(keys["parent_linkage"]);
        header.parent_paths = {keys["relative_path"], keys["absolute_win32_path"]};
    }
    if (has_open_log(file, current)) {
        header.unread.emplace_back(
            "the log of a VHDX disk that was not closed, which is not replayed; its newest blocks may read as zeros");
    }
    return header;
}

void collect_vhdx(PieceCollector& pieces) {
    const Vhdx disk(pieces.file());
    // The entries of so many blocks are followed by that of their sector bitmap.
    const std::uint64_t group = sectors_per_bitmap * disk.sector / disk.block_size;
    const DiskTable table = pieces.read_table(disk.blocks);
    const FieldReader entries(table.bytes, ByteOrder::little);
    for (std::uint64_t i = 0; i * disk.block_size < disk.size; ++i) {
        const Run place{i * disk.block_size, disk.block_size};
        const std::uint64_t at = 8 * (i + i / group);
        const std::uint64_t kind = entries.u64(at) % 8, stored = offset_in(entries.u64(at));
        const std::uint64_t bitmap = entries.u64(8 * (i / group * (group + 1) + group));
        if (table.has(at, 8) && kind <= state::unmapped) {
            if (kind != state::absent) pieces.add_zeros(place);
        } else if (kind == state::present && stored != 0) {
            pieces.add_plain(place, stored);
        } else if (kind == state::partly_present && stored != 0 && bitmap % 8 == state::present) {
            const std::uint64_t length = disk.block_size / disk.sector / 8;
            collect_changes(pieces, place, stored, disk.sector, {offset_in(bitmap) + i % group * length, length});
        } else {
            pieces.add_missing(place);
        }
    }
}

}  // namespace mailcarve
