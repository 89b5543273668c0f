#pragma once

#include "engine/layers/volumes/luks_header.hpp"

namespace mailcarve::luks {

/// Tries each password on each key slot. Throws Error if none fits, and says so if a slot could not be tried.
Buffer find_volume_key(const Header& header, const ByteSource& volume, std::span<const std::string> passwords);

}  // namespace mailcarve::luks
