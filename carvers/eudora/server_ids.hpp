#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::eudora {

/// Gives each record that the profile's lmos.dat lists the IDs under which the POP server knew its message.
void add_server_ids(const FileTree& tree, std::string_view index_path, Index& index);

}  // namespace mailcarve::eudora
