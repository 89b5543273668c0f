#pragma once

#include "cli/command.hpp"
#include "engine/review/filter.hpp"

// The options with which list, export and report select findings.
namespace mailcarve::cli {

std::vector<Option> filter_options();

/// A command's own options, and then those.
std::vector<Option> with_filter_options(std::vector<Option> own);

/// Throws UsageError for a bad value.
Filter read_filter(const Arguments& arguments);

/// As options that select the same findings, safe to print; empty for a filter that takes everything.
std::string describe(const Filter& filter);

}  // namespace mailcarve::cli
