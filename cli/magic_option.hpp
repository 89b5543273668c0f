#pragma once

#include "carvers/format.hpp"
#include "cli/command.hpp"

namespace mailcarve::cli {

Option header_magic_option();
Option footer_magic_option();

/// Of those two and --dialect, where the command has them. Throws UsageError.
CarverOptions read_carver_options(const Arguments& arguments);

}  // namespace mailcarve::cli
