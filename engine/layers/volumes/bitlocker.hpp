#pragma once

#include "engine/layers/unpacker.hpp"

namespace mailcarve {

/// A BitLocker volume, decrypted by libbde.
extern const Unpacker bitlocker_unpacker;

}  // namespace mailcarve
