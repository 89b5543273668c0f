#pragma once

#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve::netscape {

struct RegisteredProfile {
    std::string name;
    std::string directory;  ///< the DirRoot value

    bool operator==(const RegisteredProfile&) const = default;
};

/// Whether the bytes start as a registry file of Windows NT or Windows 9x does.
bool is_hive(Bytes start);

/// The profiles that a registry file lists; none where it cannot be read.
std::vector<RegisteredProfile> read_registered_profiles(Bytes hive);

}  // namespace mailcarve::netscape
