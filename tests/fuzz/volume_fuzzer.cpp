// The input's first byte is a VolumeInput. For a file system, the rest is a SparseDisk.
#include <libdeflate.h>

#include "engine/base/error.hpp"
#include "engine/evidence/lznt1.hpp"
#include "engine/evidence/probe.hpp"
#include "engine/evidence/segments.hpp"
#include "engine/evidence/wire.hpp"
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

/// Mutation cannot get through a checksum, so the text is packed here.
Buffer ewf_segment(Bytes text, std::string_view section) {
    constexpr std::size_t section_at = 13, next_at = section_at + 16, text_at = section_at + 76;
    static libdeflate_compressor* const packer = libdeflate_alloc_compressor(1);
    Buffer segment(text_at + libdeflate_zlib_compress_bound(packer, text.size()));
    segment.resize(text_at + libdeflate_zlib_compress(packer, text.data(), text.size(), &segment[text_at],
                                                      segment.size() - text_at));
    std::ranges::copy(section, &segment[section_at]);
    put_number(segment, next_at, segment.size(), 8, ByteOrder::little);
    return segment;
}

void read_container(Bytes input) {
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
