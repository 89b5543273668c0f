#pragma once

#include "engine/evidence/volume_map.hpp"

// Carries a child process's results to its parent. Decoding throws Error if the bytes run out.
namespace mailcarve {

Buffer encode(VolumeMap map);
Buffer encode(std::vector<VolumeInfo> partitions);
VolumeMap decode_volume_map(Bytes bytes);
std::vector<VolumeInfo> decode_partitions(Bytes bytes);

}  // namespace mailcarve
