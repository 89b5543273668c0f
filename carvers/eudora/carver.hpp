#pragma once

#include <memory>

#include "engine/scan/index_carver.hpp"

namespace mailcarve {

/// Eudora's table of contents, from Windows or the Macintosh.
std::unique_ptr<IndexCarver> make_eudora_carver();

}  // namespace mailcarve
