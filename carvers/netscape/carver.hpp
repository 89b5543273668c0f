#pragma once

#include <memory>

#include "engine/scan/index_carver.hpp"

namespace mailcarve {

/// The summary files of Netscape 2, 3 and 4.
std::unique_ptr<IndexCarver> make_netscape_carver();

}  // namespace mailcarve
