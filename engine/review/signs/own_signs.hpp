#pragma once

#include "engine/mail/headers/time_zone.hpp"
#include "engine/review/signs/sign.hpp"

namespace mailcarve {

/// Adds the signs that a finding shows by itself: in its signature, its times and its index record.
void add_own_signs(const StoredFinding& stored, const PlacedHeaders& message, const std::optional<TimeZone>& zone,
                   std::vector<Sign>& signs);

}  // namespace mailcarve
