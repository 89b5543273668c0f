#pragma once

#include "cli/command.hpp"

namespace mailcarve::cli {

/// A script for the bash-completion package. It offers files for each value called FILE, PATH, CASE or EVIDENCE.
std::string bash_completion(std::span<const Command> commands);

}  // namespace mailcarve::cli
