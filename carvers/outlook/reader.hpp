#pragma once

#include "engine/stores/store_reader.hpp"

namespace mailcarve::outlook {

/// Reads PST and OST files, and carves their blocks.
std::unique_ptr<StoreReader> make_pst_reader();

}  // namespace mailcarve::outlook
