#pragma once

#include "carvers/dbx/objects.hpp"

namespace mailcarve::dbx {

// The messages that linked blocks make, each with its record if one is left.

std::unique_ptr<const Store> store_of_file(const ByteSource& file, Objects objects);

/// One for each file whose header was found, and one for all other messages.
Stores stores_of_space(const ByteSource& source, Objects objects);

}  // namespace mailcarve::dbx
