#pragma once

#include "engine/base/source.hpp"

// What can be said of bytes that nothing recognises. A long extent is judged by 1024 samples, evenly spread.
namespace mailcarve {

/// Each sector is one byte, repeated.
bool looks_blank(const ByteSource& disk, Run extent);

/// Random at both ends, and random or never written between them, as an encrypted volume with no header is.
bool looks_random(const ByteSource& disk, Run extent);

}  // namespace mailcarve
