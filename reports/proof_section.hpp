#pragma once

#include "engine/casefile/stored.hpp"
#include "reports/fields.hpp"

namespace mailcarve {

/// What each of a finding's proofs shows, and what it does not. The finding has its content.
Section describe_proofs(const StoredFinding& stored);

}  // namespace mailcarve
