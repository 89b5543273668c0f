#pragma once

#include "engine/volumes/filesystems/tsk_image.hpp"

namespace mailcarve {

/// The object under which an APFS file's extents are listed. It is the file itself unless that was cloned.
std::uint64_t apfs_data_owner(const TSK_FS_META& file);

}  // namespace mailcarve
