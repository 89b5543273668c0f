#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::eudora {

/// Adds a fault for each record that claims bytes of the mailbox that another claims, or that lie past its end.
/// Of two records that overlap, the one that fits its neighbours better stays sound.
void check_places(Index& index);

}  // namespace mailcarve::eudora
