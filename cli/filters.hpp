#pragma once

#include "cli/command.hpp"
#include "engine/casefile/reader.hpp"
#include "engine/mail/headers/time_zone.hpp"
#include "engine/review/filter.hpp"

// The options with which commands select findings.
namespace mailcarve::cli {

std::vector<Option> filter_options();

/// A command's own options, and then those.
std::vector<Option> with_filter_options(std::vector<Option> own);

/// --format, for a command that prints a table, JSON Lines or CSV.
Option listing_format_option();

/// The name as it is stored. Throws UsageError if no tag can have it.
std::string read_tag_name(std::string_view given);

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
