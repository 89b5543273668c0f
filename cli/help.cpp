#include "cli/help.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/text.hpp"

namespace mailcarve::cli {
namespace {

std::string section(std::string_view title, const std::vector<HelpRow>& rows) {
    std::size_t width = 0;
    for (const HelpRow& row : rows) width = std::max(width, row.term.size());
    std::string text = "\n" + std::string(title) + ":\n";
    for (const HelpRow& row : rows) {
        text += "  " + row.term + std::string(width + 2 - row.term.size(), ' ') + row.meaning + "\n";
    }
    return text;
}

/// The fewest letters to add, drop, change or swap to make one word of the other.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    for (std::size_t i = 0; i <= a.size(); ++i) {
        for (std::size_t j = 0; j <= b.size(); ++j) {
            std::size_t& cell = table[i][j];
            cell = std::max(i, j);
            if (i == 0 || j == 0) continue;
            const std::size_t change = a[i - 1] == b[j - 1] ? 0 : 1;
            cell = std::min({table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + change});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                cell = std::min(cell, table[i - 2][j - 2] + 1);
            }
        }
    }
    return table[a.size()][b.size()];
}

std::string_view without_dashes(std::string_view word) {
    return word.substr(std::min(word.find_first_not_of('-'), word.size()));
}

}  // namespace

HelpRow row_of(const Option& option) {
    HelpRow row{"--" + std::string(option.name), std::string(option.help)};
    if (!option.value.empty()) row.term += " " + std::string(option.value);
    if (!option.choices.empty()) row.meaning += ": " + alternatives(option.choices);
    if (!option.entries.empty()) row.meaning += fmt::format(", from {}", fmt::join(option.entries, ","));
    if (!option.default_value.empty()) row.meaning += " (default: " + std::string(option.default_value) + ")";
    return row;
}

std::vector<HelpRow> exit_status_rows() {
    return {{"0", "done"},
            {"1", "done, but some evidence was unreadable or failed a check"},
            {"2", "wrong usage"},
            {"3", "could not do the job"}};
}

std::string program_help(std::span<const Command> commands) {
    std::vector<HelpRow> rows;
    std::string examples;
    for (const Command& command : commands) {
        rows.push_back({std::string(command.name), std::string(command.summary)});
        examples += "  " + std::string(command.example) + "\n";
    }
    return "mailcarve recovers mail from disk images, and proves where each byte came from.\n\n"
           "Usage: mailcarve COMMAND [ARGUMENTS]\n"
           "       mailcarve COMMAND --help\n"
           "       mailcarve --version\n"
           "       mailcarve --generate man|bash-completion\n" +
           section("Commands", rows) + "\nExamples:\n" + examples + section("Exit status", exit_status_rows());
}

std::string command_help(const Command& command) {
    std::vector<HelpRow> rows;
    rows.reserve(command.positionals.size() + command.options.size() + 1);
    for (const Positional& positional : command.positionals) {
        rows.push_back({std::string(positional.name), std::string(positional.help)});
    }
    for (const Option& option : command.options) rows.push_back(row_of(option));
    rows.push_back({"-h, --help", "show this help"});
    return std::string(command.summary) + ".\n\nUsage: mailcarve " + std::string(command.name) + " " +
           std::string(command.usage) + "\n" + section("Arguments", rows) + "\nExample:\n  " +
           std::string(command.example) + "\n";
}

std::string suggestion(std::string_view word, std::span<const std::string_view> known) {
    const std::string typed = lowered(without_dashes(word));
    std::string_view best;
    std::size_t best_distance = typed.size() <= 4 ? 2 : 3;
    for (const std::string_view candidate : known) {
        const std::string_view name = without_dashes(candidate);
        const bool shares_start = (typed.size() >= 2 && name.starts_with(typed)) || typed.starts_with(name);
        const std::size_t distance = std::min(shares_start ? 1 : SIZE_MAX, edit_distance(typed, name));
        if (distance >= best_distance) continue;
        best = candidate;
        best_distance = distance;
    }
    return best.empty() ? "" : "; did you mean '" + std::string(best) + "'?";
}

std::string alternatives(std::span<const std::string_view> choices) {
    std::string text;
    for (std::size_t i = 0; i < choices.size(); ++i) {
        if (i > 0) text += i + 1 == choices.size() ? " or " : ", ";
        text += choices[i];
    }
    return text;
}

}  // namespace mailcarve::cli
