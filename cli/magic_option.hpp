#pragma once

#include "cli/command.hpp"
#include "engine/base/bytes.hpp"

namespace mailcarve::cli {

Option header_magic_option();
Option footer_magic_option();

/// The 8 bytes of --mcff-header-magic or --mcff-footer-magic; zeros if it was not given. Throws UsageError.
Buffer read_magic(const Arguments& arguments, std::string_view option);

}  // namespace mailcarve::cli
