#pragma once

#include <optional>
#include <string_view>

namespace mailcarve {

/// Minutes east of UTC. None for a name that is unknown or that several zones share, such as IST, and for the military
/// letters other than Z, whose signs RFC 822 had backwards.
std::optional<int> zone_offset(std::string_view name);

}  // namespace mailcarve
