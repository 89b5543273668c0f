#pragma once

#include "engine/layers/unpacker.hpp"

namespace mailcarve {

/// A file that is a disk or a volume, byte for byte.
extern const Unpacker raw_disk_unpacker;

}  // namespace mailcarve
