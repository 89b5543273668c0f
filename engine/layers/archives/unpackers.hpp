#pragma once

#include "engine/layers/unpacker.hpp"

// Compressed files and archives: docs/layers/archives.md.
namespace mailcarve {

extern const Unpacker gzip_unpacker;
extern const Unpacker bzip2_unpacker;
extern const Unpacker xz_unpacker;
extern const Unpacker zstd_unpacker;
extern const Unpacker zip_unpacker;
extern const Unpacker seven_zip_unpacker;
extern const Unpacker tar_unpacker;

}  // namespace mailcarve
