#pragma once

#include "cli/command.hpp"
#include "engine/casefile/reader.hpp"

// What the commands that read a case share.
namespace mailcarve::cli {

constexpr Positional case_argument = {.name = "CASE", .help = "a case written by scan"};

/// Opens CASE, and warns of each unfinished scan in it.
CaseReader open_case(const Arguments& arguments);
CaseReader open_case(const std::string& path);

}  // namespace mailcarve::cli
