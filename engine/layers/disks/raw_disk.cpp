#include "engine/layers/disks/raw_disk.hpp"

namespace mailcarve {
namespace {

Contents unpack(const Packed& packed) {
    const std::uint64_t size = packed.bytes.size();
    return {{{.layer = {.kind = "raw-disk", .runs = {{0, size}}, .plain = true}, .size = size, .is_disk = true}}};
}

}  // namespace

const Unpacker raw_disk_unpacker{.kind = "raw-disk", .unpack = unpack};

}  // namespace mailcarve
