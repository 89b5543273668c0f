#pragma once

#include "engine/layers/disks/disk_chain.hpp"

// Shell commands for disk images. They name every file themselves: a tool that followed the names inside a disk could
// be led to any file of the examiner's.
namespace mailcarve {

/// The disks and extents of a chain, with the numbers of their files: "qcow2 0, raw 1".
std::string chain_outline(const DiskChain& chain);

/// Writes the media to `out`, from the files STEM.0, STEM.1 and so on. Neither name needs quoting.
std::vector<std::string> commands_for_chain(const std::string& outline, const std::string& stem,
                                            const std::string& out);

/// Parts `packed` into the layer's files, whose names `name_of` gives by their numbers from 0.
std::vector<std::string> commands_to_part(const Layer& layer, const std::string& packed,
                                          const std::function<std::string(std::size_t)>& name_of);

}  // namespace mailcarve
