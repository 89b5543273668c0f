#pragma once

#include "engine/rebuild/space.hpp"

namespace mailcarve {

/// The cluster size and origin that the mail was written with, from where it breaks off. `stated` is the present
/// file system's, which stands unless the breaks contradict it. With too few breaks to tell, it is the sector.
Geometry infer_geometry(const Space& space, const std::optional<Geometry>& stated);

}  // namespace mailcarve
