// The input's first byte is a VolumeInput. For a file system, the rest is a SparseDisk.
#include <libdeflate.h>

#include "engine/base/error.hpp"
#include "engine/images/ewf/ewf_remains.hpp"
#include "engine/images/ewf/ewf_sections.hpp"
#include "engine/images/segments.hpp"
#include "engine/layers/disks/disk_chain.hpp"
#include "engine/layers/files/lznt1.hpp"
#include "engine/volumes/probe.hpp"
#include "engine/volumes/volume_wire.hpp"
#include "tests/fuzz/sparse_disk.hpp"

namespace mailcarve::fuzz {
namespace {

VolumeMap map_ext_bitmap(const ByteSource& volume, Run extent) {
    VolumeBuilder builder(extent, "ext2", kibibyte, 0);
    add_free_ext_blocks(builder, volume, extent);
    return builder.finish();
}

void map_volume(Bytes input, DiskKind kind, VolumeMap (*reader)(const ByteSource&, Run)) {
    const SparseDisk volume(input);
    const Run extent{0, volume.size()};
    if (probe(volume, extent).kind != kind) return;
    VolumeMap map;
    try {
        map = reader(volume, extent);
    } catch (const Error&) {
        return;  // the volume is carved raw
    }
    require_sane(map.volume, volume);
    const std::size_t files = map.volume.files.size();
    require(decode_volume_map(encode(std::move(map))).volume.files.size() == files, "a map survives the wire");
}

template <typename Decoder>
void decode_or_refuse(Decoder decoder, Bytes input) {
    try {
        encode(decoder(input));
    } catch (const Error&) {
        return;  // as for a child that crashed
    }
}

/// Mutation cannot get through a checksum, so E01 segments are packed and sealed here.
void seal(Buffer& bytes, std::size_t from, std::size_t length) {
    if (from + length + 4 > bytes.size()) return;
    put_number(bytes, from + length, libdeflate_adler32(1, &bytes[from], length), 4, ByteOrder::little);
}

void add_section(Buffer& segment, std::string_view type, Bytes body) {
    const std::size_t at = segment.size(), body_at = at + 76;
    segment.resize(body_at);
    append_bytes(segment, body);
    std::ranges::copy(type, &segment[at]);
    put_number(segment, at + 16, segment.size(), 8, ByteOrder::little);
    seal(segment, at, 72);
}

Buffer ewf_segment(Bytes text, std::string_view section) {
    static libdeflate_compressor* const packer = libdeflate_alloc_compressor(1);
    Buffer packed(libdeflate_zlib_compress_bound(packer, text.size()));
    packed.resize(libdeflate_zlib_compress(packer, text.data(), text.size(), packed.data(), packed.size()));
    Buffer segment(first_ewf_section);
    add_section(segment, section, packed);
    return segment;
}

/// Each section is a byte for its type, two for its length, and its body.
void read_ewf_remains(Bytes input) {
    constexpr std::array types = {"volume", "sectors", "table", "table2", "error2", "hash", "digest", "next", "done"};
    Buffer segment(first_ewf_section);
    std::ranges::copy(ewf_magic, segment.begin());
    segment[9] = 1;
    while (!input.empty()) {
        const Bytes given = slice(input, 3, FieldReader(input, ByteOrder::little).u16(1) % 1100);
        const std::string_view type = types.at(input[0] % types.size());
        Buffer body(given.begin(), given.end());
        const std::size_t header = type.starts_with("table") ? 24 : 0;
        if (header > 0) seal(body, 0, header - 4);
        if (body.size() > header + 4) seal(body, header, body.size() - header - 4);
        add_section(segment, type, body);
        if (input[0] == UINT8_MAX) segment.push_back(0);
        input = slice(input, 3 + given.size());
    }
    const EwfRemains remains =
        find_ewf_remains(2, [&](std::size_t) { return std::make_unique<MemorySource>(segment); });
    std::uint64_t end = 0;
    for (const EwfChunks& group : remains.chunks) {
        require(group.first >= end && group.end() > group.first, "an E01's chunks rise");
        end = group.end();
    }
}

/// Every file that it names is the same again.
void read_virtual_disk(std::string_view format, const ByteSource& file) {
    DiskChain chain;
    DiskPieces pieces;
    try {
        chain = find_disk_chain(format, {"disk", borrowed(file)}, [&](const std::string&) { return borrowed(file); });
        // A table that is not there is walked all the same, which is too slow here.
        if (std::ranges::any_of(chain.disks, [](const ChainedDisk& d) { return d.header.size > 256 * mebibyte; }))
            return;
        pieces = map_disk_chain(chain, {});
    } catch (const Error&) {
        return;
    }
    const ReadStored read = [&](std::uint32_t, std::uint64_t at, std::span<std::uint8_t> out) {
        file.read_into(at, out);
        return Runs();
    };
    std::uint64_t end = 0;
    for (const DiskPiece& piece : pieces) {
        require(piece.place.offset >= end && piece.place.end() <= chain.size(), "a disk's pieces rise within it");
        require(piece.stored.length == 0 || piece.stored.end() <= file.size(), "a piece lies in its file");
        end = piece.place.end();
    }
    LatestUnit latest;
    Buffer out(4 * kibibyte);
    if (!pieces.empty()) read_pieces(pieces, read, latest, pieces.front().place.offset, out);
}

void read_container(Bytes input) {
    for (const std::string_view format : {"qcow2", "vhd", "vhdx", "vmdk"})
        read_virtual_disk(format, MemorySource(input));
    read_ewf_remains(input);
    find_vmdk_files("disk.vmdk", read_vmdk_descriptor(MemorySource(input)));
    require_utf8(read_ewf_fields(MemorySource(input)));
    const Buffer segment = ewf_segment(input, as_text(input).starts_with("\xFF\xFE") ? "header2" : "header");
    require_utf8(read_ewf_fields(MemorySource(segment)));
}

}  // namespace

void run_target(Bytes input) {
    if (input.empty()) return;
    const Bytes rest = input.subspan(1);
    switch (static_cast<VolumeInput>(input.front())) {
        case VolumeInput::fat:
            return map_volume(rest, DiskKind::fat, map_fat);
        case VolumeInput::ntfs:
            return map_volume(rest, DiskKind::ntfs, map_ntfs);
        case VolumeInput::ext:
            return map_volume(rest, DiskKind::ext, map_ext_bitmap);
        case VolumeInput::lznt1: {
            Buffer unit(sector_size << rest.size() % 6);
            decompress_lznt1(rest, unit);
            return;
        }
        case VolumeInput::wire:
            decode_or_refuse(decode_volume_map, rest);
            return decode_or_refuse(decode_partitions, rest);
        case VolumeInput::container:
            return read_container(rest);
    }
}

}  // namespace mailcarve::fuzz
