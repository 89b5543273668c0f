#pragma once

#include "engine/layers/unpacker.hpp"
#include "engine/layers/volumes/lvm_metadata.hpp"

namespace mailcarve {

/// The linear logical volumes on an LVM2 physical volume.
extern const Unpacker lvm_unpacker;

/// A member or a row for each logical volume of the group, given how many bytes this physical volume has.
Contents logical_volumes(const lvm::PhysicalVolume& physical, std::uint64_t size);

}  // namespace mailcarve
