#pragma once

#include "engine/casefile/stored.hpp"

namespace mailcarve {

/// One finding for a terminal: its headers, its provenance, how to check it, and the message.
std::string describe_finding(const StoredFinding& stored, const EvidenceRecord& evidence);

}  // namespace mailcarve
