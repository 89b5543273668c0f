#pragma once

#include <filesystem>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// Throws Error if anything, even a link, has that name. A file that could not be written whole is removed.
void write_new_file(const std::filesystem::path& path, Bytes content);

}  // namespace mailcarve
