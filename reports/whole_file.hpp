#pragma once

#include <filesystem>

#include "reports/output.hpp"

namespace mailcarve {

/// As write_new_file(), for content that comes piece by piece. If `produce` throws, no file is left. Where the file
/// system allows, the name appears only once the file is whole, so that even a killed program leaves nothing.
void write_whole_file(const std::filesystem::path& path, const std::function<void(const Output&)>& produce);

}  // namespace mailcarve
