// VMDK, after VMware's Virtual Disk Format 5.0.
#include <bit>
#include <sstream>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/images/segments.hpp"
#include "engine/layers/disks/disk_formats.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t most_sectors = largest_virtual_disk / sector_size;
constexpr std::uint64_t largest_grain = 16 * mebibyte;
constexpr std::uint64_t most_table_entries = 4096;
constexpr std::uint32_t compressed_flag = 0x10000;

struct SparseExtent {
    explicit SparseExtent(const ByteSource& file) {
        Buffer bytes = file.read({0, sector_size});
        if (!is_sparse_vmdk(bytes)) throw Error("one of its sparse extents has no header");
        // A stream's directory is written last, and a second header near the end says where.
        if (FieldReader(bytes, ByteOrder::little).u64(56) == UINT64_MAX) {
            bytes = file.read({file.size() - std::min(file.size(), 2 * sector_size), sector_size});
            if (!is_sparse_vmdk(bytes)) throw Error("it is a stream that has lost its end, where its tables lie");
        }
        const FieldReader fields(bytes, ByteOrder::little);
        size = fields.u64(12) * sector_size;
        grain_size = fields.u64(20) * sector_size;
        table_entries = fields.u32(44);
        directory = fields.u64(56) * sector_size;
        is_compressed = (fields.u32(8) & compressed_flag) != 0;
        if (size == 0 || fields.u64(12) > most_sectors || fields.u64(56) > most_sectors || directory == 0 ||
            !std::has_single_bit(grain_size) || grain_size > largest_grain || table_entries == 0 ||
            table_entries > most_table_entries) {
            throw Error("its header is damaged");
        }
    }

    std::uint64_t size = 0, grain_size = 0, table_entries = 0, directory = 0;
    bool is_compressed = false;
};

void collect_table(PieceCollector& pieces, const SparseExtent& extent, Run span, std::uint64_t offset) {
    const DiskTable table = pieces.read_table({offset, 4 * extent.table_entries});
    if (table.bytes.empty()) return pieces.add_missing(span);
    for (std::uint64_t i = 0; i < extent.table_entries; ++i) {
        const Run place{span.offset + i * extent.grain_size, extent.grain_size};
        const std::uint64_t stored = FieldReader(table.bytes, ByteOrder::little).u32(4 * i) * sector_size;
        if (!table.has(4 * i, 4)) {
            pieces.add_missing(place);
        } else if (stored == sector_size) {
            pieces.add_zeros(place);
        } else if (stored != 0 && extent.is_compressed) {
            pieces.add_compressed(place, {stored, 2 * place.length}, Storage::vmdk_grain);
        } else if (stored != 0) {
            pieces.add_plain(place, stored);
        }
    }
}

/// `RW 2048 FLAT "disk-flat.vmdk" 0`. None for any other kind of line.
std::optional<VmdkExtent> extent_in(std::string_view line) {
    std::istringstream words{lowered(line)};
    std::string access, type;
    std::uint64_t sectors = 0, offset = 0;
    if (!(words >> access) || (access != "rw" && access != "rdonly" && access != "noaccess")) return std::nullopt;
    words >> sectors >> type;
    const std::size_t open = line.find('"'), close = line.rfind('"');
    if (open != close) std::istringstream(std::string(line.substr(close + 1))) >> offset;
    if (!words || sectors > most_sectors || offset > most_sectors) throw Error("its descriptor is damaged");
    if (type == "zero") return VmdkExtent{VmdkExtent::Type::zero, sectors * sector_size};
    if (type == "vmfssparse" || type == "sesparse") throw Error("it has an ESX sparse extent");
    if (type != "sparse" && type != "flat" && type != "vmfs")
        throw Error("it has an extent of a type that is not read");
    if (open == close || open + 1 == close) throw Error("its descriptor is damaged");
    return VmdkExtent{type == "sparse" ? VmdkExtent::Type::sparse : VmdkExtent::Type::flat, sectors * sector_size,
                      std::string(line.substr(open + 1, close - open - 1)), offset * sector_size};
}

void read_setting(std::string_view line, DiskHeader& header) {
    const std::size_t sign = line.find('=');
    if (sign == std::string_view::npos) return;
    const std::string key = lowered(trimmed(line.substr(0, sign)));
    std::string value(trimmed(line.substr(sign + 1)));
    std::erase(value, '"');
    const std::string number = lowered(value.substr(std::min(value.find_first_not_of('0'), value.size())));
    if (key == "cid") header.id = number;
    if (key == "parentcid") header.parent_id = number;
    if (key == "parentfilenamehint" && !value.empty()) header.parent_paths = {value};
    if (key.starts_with("encryption.")) throw Error("it is encrypted");
}

}  // namespace

DiskHeader read_vmdk_header(const ByteSource& file) {
    const std::string descriptor = read_vmdk_descriptor(file);
    DiskHeader header;
    for (Line line; line.next < descriptor.size();) {
        line = line_at(descriptor, line.next);
        if (std::optional<VmdkExtent> extent = extent_in(line.text)) {
            header.size += extent->size;
            header.extents.push_back(std::move(*extent));
        } else {
            read_setting(line.text, header);
        }
    }
    // A file that holds its own descriptor may have been renamed since.
    if (is_sparse_vmdk(file.read({0, sector_size})) && header.extents.size() <= 1) {
        if (header.extents.empty())
            header.unread.emplace_back("the rest of a VMDK disk, of which this is one extent without its descriptor");
        header.size = SparseExtent(file).size;
        header.extents = {{.size = header.size}};
    }
    if (header.extents.empty()) throw Error("its descriptor lists no extent");
    return header;
}

void collect_sparse_vmdk(PieceCollector& pieces, std::uint64_t size) {
    const SparseExtent extent(pieces.file());
    const std::uint64_t span = extent.grain_size * extent.table_entries;
    const std::uint64_t count = (std::min(size, extent.size) + span - 1) / span;
    if (size > count * span) throw Error("its tables do not bear out its size");
    const DiskTable directory = pieces.read_table({extent.directory, 4 * count});
    for (std::uint64_t i = 0; i < count; ++i) {
        const std::uint64_t sector = FieldReader(directory.bytes, ByteOrder::little).u32(4 * i);
        if (!directory.has(4 * i, 4)) {
            pieces.add_missing({i * span, span});
        } else if (sector == 1) {
            pieces.add_zeros({i * span, span});
        } else if (sector != 0) {
            collect_table(pieces, extent, {i * span, span}, sector * sector_size);
        }
    }
}

}  // namespace mailcarve
