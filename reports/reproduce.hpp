#pragma once

#include "engine/images/evidence.hpp"

namespace mailcarve {

/// Lines for a shell that print the SHA-256 of `runs`, using none of mailcarve. For a container they first write its
/// media to a raw file.
std::vector<std::string> commands_to_reproduce(const EvidenceInfo& evidence, const Finding& finding);

}  // namespace mailcarve
