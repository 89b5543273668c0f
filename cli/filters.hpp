#pragma once

#include "cli/command.hpp"
#include "engine/casefile/reader.hpp"
#include "engine/mail/headers/time_zone.hpp"
#include "engine/review/filter.hpp"

// The options with which list, export and report select findings.
namespace mailcarve::cli {

std::vector<Option> filter_options();

/// A command's own options, and then those.
std::vector<Option> with_filter_options(std::vector<Option> own);

/// Throws UsageError for a bad value.
Filter read_filter(const Arguments& arguments);

/// It is among filter_options(); this is for a command that has no filter.
Option timezone_option();
/// The zone of --timezone, in which times are to be shown. Throws UsageError for one that is not known.
std::optional<TimeZone> read_time_zone(const Arguments& arguments);

/// Warns of what in a filter may mislead, such as a folder that the case does not have.
void warn_about(const Filter& filter, const CaseReader& reader);

/// As options that select the same findings, safe to print; empty for a filter that takes everything.
std::string describe(const Filter& filter);

}  // namespace mailcarve::cli
