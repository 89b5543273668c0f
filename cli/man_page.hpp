#pragma once

#include "cli/command.hpp"

namespace mailcarve::cli {

/// mailcarve(1), in roff.
std::string man_page(std::span<const Command> commands);

}  // namespace mailcarve::cli
