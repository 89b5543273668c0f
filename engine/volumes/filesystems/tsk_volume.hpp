#pragma once

#include "engine/volumes/filesystems/tsk_image.hpp"
#include "engine/volumes/volume_map.hpp"

namespace mailcarve {

/// Adds the files of one volume of the APFS container at `extent`, with paths that start with `folder`.
void add_apfs_files(VolumeBuilder& builder, const ByteSource& evidence, Run extent, TSK_FS_INFO& fs,
                    const std::string& folder);

}  // namespace mailcarve
