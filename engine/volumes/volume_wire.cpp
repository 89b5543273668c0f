#include "engine/volumes/volume_wire.hpp"

namespace mailcarve {
namespace {

void check(const VolumeInfo& volume) {
    wire::require(!volume.geometry || volume.geometry->origin < volume.geometry->size);
}

}  // namespace

Buffer encode(VolumeMap map) { return wire::encode(map); }
Buffer encode(std::vector<VolumeInfo> partitions) { return wire::encode(partitions); }

VolumeMap decode_volume_map(Bytes bytes) {
    auto map = wire::decode<VolumeMap>(bytes);
    check(map.volume.info);
    return map;
}

std::vector<VolumeInfo> decode_partitions(Bytes bytes) {
    auto partitions = wire::decode<std::vector<VolumeInfo>>(bytes);
    std::ranges::for_each(partitions, check);
    return partitions;
}

}  // namespace mailcarve
