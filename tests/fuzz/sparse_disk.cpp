#include "tests/fuzz/sparse_disk.hpp"

#include "engine/volumes/file_content.hpp"

namespace mailcarve::fuzz {
namespace {

void read_file(const ByteSource& disk, const FileEntry& file) {
    const FileContent content(disk, file);
    for (const std::uint64_t offset : {std::uint64_t{0}, content.size() - std::min(content.size(), kibibyte)}) {
        const Run part = intersection({offset, kibibyte}, {0, content.size()});
        content.read(part);
        for (const Run& run : content.locate(part).runs) require_within(run, disk.size());
    }
}

}  // namespace

SparseDisk::SparseDisk(Bytes input)
    : Container({.path = "disk", .container = "raw", .size = 4 * mebibyte}), parts_(parts_of(input)) {}

void SparseDisk::read_within(std::uint64_t offset, std::span<std::uint8_t> out) const {
    std::ranges::fill(out, 0);
    for (const Buffer& part : parts_) {
        const Bytes bytes = slice(part, 4);
        const Run place{FieldReader(part, ByteOrder::little).u32(0), bytes.size()};
        const Run shared = intersection(place, {offset, out.size()});
        if (shared.length == 0) continue;
        std::copy_n(&bytes[shared.offset - place.offset], shared.length, &out[shared.offset - offset]);
    }
}

void require_sane(const Volume& volume, const ByteSource& disk) {
    const std::optional<Geometry>& geometry = volume.info.geometry;
    require(geometry && geometry->origin < geometry->size, "a volume has clusters");
    require_in_order(volume.unallocated.runs(), disk.size());
    require_in_order(volume.slack.runs(), disk.size());
    for (const FileEntry& file : volume.files) {
        require_utf8(file.info.path);
        Runs in_file;
        for (const Extent& one : file.extents) {
            require_within(one.stored, disk.size());
            in_file.push_back(one.in_file());
        }
        require_in_order(in_file, file.compression_unit == 0 ? file.info.size : UINT64_MAX);
        read_file(disk, file);
    }
}

}  // namespace mailcarve::fuzz
