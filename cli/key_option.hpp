#pragma once

#include "cli/command.hpp"

namespace mailcarve::cli {

Option key_file_option();

/// The lines of the key file, without their line ends, and the file as a whole. None if none is named. Throws Error.
std::vector<std::string> read_keys(const Arguments& arguments);

}  // namespace mailcarve::cli
