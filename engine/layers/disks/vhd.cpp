// VHD, after Microsoft's Virtual Hard Disk Image Format Specification.
#include <bit>

#include "engine/base/error.hpp"
#include "engine/layers/disks/disk_formats.hpp"
#include "engine/layers/files/utf16_text.hpp"

namespace mailcarve {
namespace {

constexpr std::uint32_t fixed = 2, dynamic = 3, differencing = 4;
constexpr std::uint64_t longest_path = 4096;

struct Vhd {
    /// The copy of the footer at the start is preferred, as a file that is cut short has lost the other.
    explicit Vhd(const ByteSource& file) : footer(file.read({0, sector_size})) {
        const Buffer last = file.read(run_between(file.size() - std::min(file.size(), sector_size), file.size()));
        const auto is_footer = [](Bytes bytes) { return as_text(bytes).starts_with("conectix"); };
        if (!is_footer(footer)) footer = last;
        if (!is_footer(footer) || file.size() <= sector_size) throw Error("it has no footer");
        const FieldReader fields(footer, ByteOrder::big);
        type = fields.u32(60);
        size = type == fixed ? file.size() - sector_size : fields.u64(48);
        if (type == fixed) return;
        if (fields.u64(16) < file.size()) header = file.read({fields.u64(16), 2 * sector_size});
        const FieldReader more(header, ByteOrder::big);
        block_size = more.u32(32);
        table_offset = more.u64(16);
        if ((type != dynamic && type != differencing) || !as_text(header).starts_with("cxsparse") ||
            table_offset >= file.size() || !std::has_single_bit(block_size) || block_size < sector_size) {
            throw Error("its header is damaged");
        }
        if (size > more.u32(28) * block_size) throw Error("its tables do not bear out its size");
    }

    Buffer footer, header;
    std::uint32_t type = 0;
    std::uint64_t size = 0, block_size = 0, table_offset = 0;
};

std::string path_in(Bytes bytes, ByteOrder order) {
    const std::string text = decode_utf16(bytes, order).text;
    return text.substr(0, text.find('\0'));
}

/// A block opens with a bit for each sector, which is clear where the parent's counts.
void collect_changes(PieceCollector& pieces, Run place, Run bitmap) {
    const DiskTable bits = pieces.read_table(bitmap);
    for (std::uint64_t i = 0; i < place.length / sector_size; ++i) {
        const Run sector{place.offset + i * sector_size, sector_size};
        if (!bits.has(i / 8, 1)) return pieces.add_missing(run_between(sector.offset, place.end()));
        if ((bits.bytes[i / 8] & 0x80U >> i % 8) != 0) pieces.add_plain(sector, bitmap.end() + i * sector_size);
    }
}

}  // namespace

DiskHeader read_vhd_header(const ByteSource& file) {
    const Vhd disk(file);
    DiskHeader header{.size = disk.size, .id = std::string(as_text(slice(disk.footer, 68, 16)))};
    if (disk.type != differencing) return header;
    header.parent_id = as_text(slice(disk.header, 40, 16));
    const FieldReader fields(disk.header, ByteOrder::big);
    for (std::uint64_t at = 576; at < 768; at += 24) {
        const Run path{fields.u64(at + 16), std::min<std::uint64_t>(fields.u32(at + 8), longest_path)};
        if (as_text(slice(disk.header, at, 4)) == "W2ru" && path.offset < file.size())
            header.parent_paths.push_back(path_in(file.read(path), ByteOrder::little));
    }
    header.parent_paths.push_back(path_in(slice(disk.header, 64, sector_size), ByteOrder::big));
    return header;
}

void collect_vhd(PieceCollector& pieces) {
    const Vhd disk(pieces.file());
    if (disk.type == fixed) return pieces.add_plain({0, disk.size}, 0);
    const std::uint64_t count = (disk.size + disk.block_size - 1) / disk.block_size;
    const std::uint64_t bitmap_size = ((disk.block_size / sector_size - 1) / (8 * sector_size) + 1) * sector_size;
    const DiskTable table = pieces.read_table({disk.table_offset, 4 * count});
    for (std::uint64_t i = 0; i < count; ++i) {
        const Run place{i * disk.block_size, disk.block_size};
        const std::uint64_t sector = FieldReader(table.bytes, ByteOrder::big).u32(4 * i);
        if (sector == UINT32_MAX) continue;
        // No block lies in sector 0.
        if (sector == 0 || !table.has(4 * i, 4)) {
            pieces.add_missing(place);
        } else if (disk.type == differencing) {
            collect_changes(pieces, place, {sector * sector_size, bitmap_size});
        } else {
            pieces.add_plain(place, sector * sector_size + bitmap_size);
        }
    }
}

}  // namespace mailcarve
