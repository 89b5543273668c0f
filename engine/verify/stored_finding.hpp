#pragma once

#include "engine/verify/verify.hpp"

namespace mailcarve {

/// Checks what a case says of a finding against the finding's own bytes and its seal, without the evidence.
void check_stored_finding(const StoredFinding& stored, const StoredScan& scan, std::string_view version,
                          const CarverSet& carvers, const VerifyListener& say);

}  // namespace mailcarve
