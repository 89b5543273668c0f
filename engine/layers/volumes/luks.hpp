#pragma once

#include "engine/layers/unpacker.hpp"

namespace mailcarve {

/// A LUKS 1 or LUKS 2 volume, decrypted.
extern const Unpacker luks_unpacker;

}  // namespace mailcarve
