#pragma once

#include "cli/command.hpp"

namespace mailcarve::cli {

struct HelpRow {
    std::string term;
    std::string meaning;
};

HelpRow row_of(const Option& option);
std::vector<HelpRow> exit_status_rows();

std::string program_help(std::span<const Command> commands);
std::string command_help(const Command& command);

/// "; did you mean 'list'?", or nothing if no known word is close to `word`.
std::string suggestion(std::string_view word, std::span<const std::string_view> known);

/// "table, jsonl or csv"
std::string alternatives(std::span<const std::string_view> choices);

}  // namespace mailcarve::cli
