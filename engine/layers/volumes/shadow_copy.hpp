#pragma once

#include "engine/layers/unpacker.hpp"

namespace mailcarve {

/// The Volume Shadow Copies of an NTFS volume, through libvshadow. Each is a disk, and they count from 1, oldest first.
extern const Unpacker shadow_copy_unpacker;

}  // namespace mailcarve
