#pragma once

#include <optional>

#include "engine/base/source.hpp"

// What is needed of Volume Shadow Copies that libvshadow does not tell, or only at a cost. `extent` is an NTFS volume.
namespace mailcarve {

/// How many copies its catalog lists.
std::size_t count_shadow_copies(const ByteSource& disk, Run extent);

/// The blocks of the volume for which any copy keeps other bytes. None if a list of them is damaged.
std::optional<Runs> blocks_kept_by_shadow_copies(const ByteSource& disk, Run extent);

}  // namespace mailcarve
