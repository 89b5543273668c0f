#pragma once

#include "engine/volumes/volume_map.hpp"

// Carries a child process's results to its parent. Decoding throws Error if they are cut short or impossible.
namespace mailcarve {

Buffer encode(VolumeMap map);
Buffer encode(std::vector<VolumeInfo> partitions);
VolumeMap decode_volume_map(Bytes bytes);
std::vector<VolumeInfo> decode_partitions(Bytes bytes);

}  // namespace mailcarve
