#pragma once

#include "cli/command.hpp"
#include "engine/casefile/reader.hpp"
#include "engine/casefile/writer.hpp"

// What the commands that read or write a case share.
namespace mailcarve::cli {

constexpr Positional case_argument = {.name = "CASE", .help = "a case written by scan"};

/// Opens CASE, and warns of each unfinished scan in it.
CaseReader open_case(const Arguments& arguments);
CaseReader open_case(const std::string& path);

/// Warns if what was added is a copy of evidence that another scan had put into the case.
void warn_of_repeats(const CaseWriter& writer);

}  // namespace mailcarve::cli
