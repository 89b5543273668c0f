#pragma once

#include "engine/survey/containers.hpp"
#include "engine/survey/recognised.hpp"

// The entry of a deleted file may lead to clusters that a later file has used, which was then deleted too.
namespace mailcarve {

/// Leaves out the deleted files that are not the container at their start, and all but one where several start at the
/// same place. An archive that is left without a file is carved from the free space.
void drop_stale_entries(std::vector<Recognised>& found, const Origin& volume, const Descent& descent);

}  // namespace mailcarve
