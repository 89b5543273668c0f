// QCOW2, after docs/interop/qcow2.txt of QEMU. libqcow gives old data for clusters that were zeroed.
#include "engine/base/error.hpp"
#include "engine/layers/disks/disk_formats.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t offset_mask = 0x00FFFFFFFFFFFE00;
constexpr std::uint64_t compressed_flag = std::uint64_t{1} << 62;
constexpr std::uint64_t zero_flag = 1;
constexpr std::uint64_t subclusters = 32;
constexpr std::uint64_t longest_name = 1023;

namespace feature {
constexpr std::uint64_t corrupt = 2, external_data = 4, compression_type = 8, extended_l2 = 16, all = 31;
}

struct Qcow2 {
    explicit Qcow2(const ByteSource& file) {
        const Buffer bytes = file.read({0, sector_size});
        const FieldReader fields(bytes, ByteOrder::big);
        version = fields.u32(4);
        if (!as_text(bytes).starts_with("QFI\xfb") || version < 2 || version > 3)
            throw Error("it is not of QCOW version 2 or 3");
        if (fields.u32(32) != 0) throw Error("it is encrypted");
        features = version == 3 ? fields.u64(72) : 0;
        if ((features & feature::external_data) != 0) throw Error("its data lies in an external file");
        const std::uint8_t method = (features & feature::compression_type) != 0 ? fields.u8(104) : 0;
        if (features > feature::all || method > 1) throw Error("it uses a feature that is not known");
        compression = method == 1 ? Storage::zstd : Storage::deflate;
        cluster_bits = fields.u32(20);
        if (cluster_bits < (is_extended() ? 14 : 9) || cluster_bits > 21) throw Error("its cluster size is impossible");
        size = fields.u64(24);
        if (size > fields.u32(36) * table_span()) throw Error("its tables do not bear out its size");
        l1_offset = fields.u64(40);
        backing_name = {fields.u64(8), std::min<std::uint64_t>(fields.u32(16), longest_name)};
        snapshots = fields.u32(60);
        extensions_offset = version == 3 ? fields.u32(100) : 72;
    }

    bool is_extended() const { return (features & feature::extended_l2) != 0; }
    std::uint64_t cluster_size() const { return std::uint64_t{1} << cluster_bits; }
    std::uint64_t entry_size() const { return is_extended() ? 16 : 8; }
    /// How much of the media one L2 table maps.
    std::uint64_t table_span() const { return cluster_size() / entry_size() * cluster_size(); }

    std::uint32_t version = 0, cluster_bits = 0, snapshots = 0;
    std::uint64_t features = 0, size = 0, l1_offset = 0, extensions_offset = 0;
    Storage compression = Storage::deflate;
    Run backing_name;
};

std::string backing_format(const ByteSource& file, const Qcow2& disk) {
    constexpr std::uint32_t wanted = 0xE2792ACA;
    const Buffer bytes = file.read({0, disk.cluster_size()});
    const FieldReader fields(bytes, ByteOrder::big);
    for (std::uint64_t at = disk.extensions_offset; fields.u32(at) != 0;) {
        const std::uint64_t length = fields.u32(at + 4);
        if (fields.u32(at) == wanted) return std::string(as_text(slice(bytes, at + 8, std::min(length, longest_name))));
        at += 8 + (length + 7) / 8 * 8;
    }
    return "";
}

void collect_cluster(PieceCollector& pieces, const Qcow2& disk, Run place, std::uint64_t entry, std::uint64_t bitmap) {
    if ((entry & compressed_flag) != 0) {
        const unsigned offset_bits = 70 - disk.cluster_bits;
        const std::uint64_t start = entry & ((std::uint64_t{1} << offset_bits) - 1);
        const std::uint64_t sectors = ((entry & (compressed_flag - 1)) >> offset_bits) + 1;
        return pieces.add_compressed(place, {start, sectors * sector_size - start % sector_size}, disk.compression);
    }
    const std::uint64_t stored = entry & offset_mask;
    if (stored % disk.cluster_size() != 0) return pieces.add_missing(place);
    if (!disk.is_extended()) {
        if ((entry & zero_flag) != 0) return disk.version == 3 ? pieces.add_zeros(place) : pieces.add_missing(place);
        if (stored != 0) pieces.add_plain(place, stored);
        return;
    }
    const std::uint64_t length = place.length / subclusters;
    for (std::uint64_t i = 0; bitmap != 0 && i < subclusters; ++i) {
        const Run part{place.offset + i * length, length};
        const bool is_stored = (bitmap >> i & 1U) != 0, is_zero = (bitmap >> (subclusters + i) & 1U) != 0;
        if (is_stored && (is_zero || stored == 0)) {
            pieces.add_missing(part);
        } else if (is_stored) {
            pieces.add_plain(part, stored + i * length);
        } else if (is_zero) {
            pieces.add_zeros(part);
        }
    }
}

void collect_table(PieceCollector& pieces, const Qcow2& disk, Run span, std::uint64_t offset) {
    const DiskTable table = pieces.read_table({offset, disk.cluster_size()});
    if (table.bytes.empty() || offset % disk.cluster_size() != 0) return pieces.add_missing(span);
    const FieldReader entries(table.bytes, ByteOrder::big);
    Run place{span.offset, disk.cluster_size()};
    for (std::uint64_t at = 0; place.offset < std::min(span.end(), disk.size); at += disk.entry_size()) {
        if (table.has(at, disk.entry_size())) {
            collect_cluster(pieces, disk, place, entries.u64(at), disk.is_extended() ? entries.u64(at + 8) : 0);
        } else {
            pieces.add_missing(place);
        }
        place.offset = place.end();
    }
}

}  // namespace

DiskHeader read_qcow2_header(const ByteSource& file) {
    const Qcow2 disk(file);
    DiskHeader header{.size = disk.size};
    if (disk.backing_name.offset != 0 && disk.backing_name.length != 0) {
        if (disk.backing_name.offset >= file.size()) throw Error("the name of its backing file is lost");
        header.parent_paths.emplace_back(as_text(file.read(disk.backing_name)));
        header.parent_format = backing_format(file, disk);
    }
    if (disk.snapshots > 0) {
        header.unread.push_back("the internal snapshots of a QCOW2 disk (" + std::to_string(disk.snapshots) +
                                "), which are not read; its present state is");
    }
    if ((disk.features & feature::corrupt) != 0)
        header.unread.emplace_back("a QCOW2 disk that is marked as corrupt, whose tables may not lead to all its data");
    return header;
}

void collect_qcow2(PieceCollector& pieces) {
    const Qcow2 disk(pieces.file());
    const std::uint64_t span = disk.table_span(), count = (disk.size + span - 1) / span;
    const DiskTable l1 = pieces.read_table({disk.l1_offset, 8 * count});
    for (std::uint64_t i = 0; i < count; ++i) {
        const std::uint64_t offset = FieldReader(l1.bytes, ByteOrder::big).u64(8 * i) & offset_mask;
        if (!l1.has(8 * i, 8)) {
            pieces.add_missing({i * span, span});
        } else if (offset != 0) {
            collect_table(pieces, disk, {i * span, span}, offset);
        }
    }
}

}  // namespace mailcarve
