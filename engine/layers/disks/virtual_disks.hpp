#pragma once

#include "engine/layers/unpacker.hpp"

// Virtual disks that are files inside evidence.
namespace mailcarve {

extern const Unpacker qcow2_unpacker, vhd_unpacker, vhdx_unpacker, vmdk_unpacker;

/// Sets Member::allocated so that the search meets what is missing, and so records it as lost. Of a large loss it meets
/// only the edges, and a row gives the whole.
void add_disk(Member disk, Runs stored, const Runs& missing, Contents& contents);

}  // namespace mailcarve
