#include "cli/command.hpp"

#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <charconv>

#include "cli/help.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {
namespace {

namespace po = boost::program_options;

/// Options and positionals in the order given; a positional has no key.
std::vector<po::option> split_words(const Command& command, const std::vector<std::string>& words) {
    po::options_description description;
    std::vector<std::string> names = {"--help"};
    for (const Option& option : command.options) {
        const std::string name(option.name);
        description.add_options()(name.c_str(), new po::untyped_value(option.value.empty()));
        names.push_back("--" + name);
    }
    try {
        int style = po::command_line_style::unix_style & ~po::command_line_style::allow_guessing;
        if (command.takes_dashed_words) style &= ~po::command_line_style::allow_short;
        return po::command_line_parser(words).options(description).style(style).run().options;
    } catch (const po::unknown_option& error) {
        const std::string word = error.get_option_name();
        const std::vector<std::string_view> known(names.begin(), names.end());
        throw UsageError("unknown option '" + word + "'" + suggestion(word.substr(0, word.find('=')), known));
    } catch (const po::error& error) {
        throw UsageError(error.what());
    }
}

void check_value(const Option& option, const std::string& value) {
    const std::string flag = "--" + std::string(option.name);
    if (value.empty()) throw UsageError(flag + " needs a value");
    if (option.choices.empty() || std::ranges::find(option.choices, value) != option.choices.end()) return;
    throw UsageError(flag + " takes " + alternatives(option.choices) + ", not '" + value + "'");
}

void settle_options(const Command& command, Arguments::Values& values) {
    for (const Option& option : command.options) {
        const std::string name(option.name);
        if (const auto given = values.find(name); given != values.end()) {
            if (option.value.empty()) continue;
            if (given->second.size() > 1 && !option.repeats) throw UsageError("--" + name + " is given more than once");
            for (const std::string& value : given->second) {
                // Boost hands an option whose value was left out the next option instead.
                const auto is_named = [&](const Option& other) { return value.substr(2) == other.name; };
                const bool left_out = value.starts_with("--") && std::ranges::any_of(command.options, is_named);
                check_value(option, left_out ? "" : value);
            }
        } else if (option.required) {
            throw UsageError("--" + name + " is required");
        } else if (!option.default_value.empty()) {
            values[name].emplace_back(option.default_value);
        }
    }
}

void settle_positionals(const Command& command, std::span<const std::string> words, Arguments::Values& values) {
    for (const Positional& positional : command.positionals) {
        const std::string name(positional.name);
        if (words.empty()) {
            if (positional.required) throw UsageError(name + " is missing");
            return;
        }
        const auto taken = words.first(positional.repeats ? words.size() : 1);
        if (std::ranges::any_of(taken, &std::string::empty)) throw UsageError(name + " is empty");
        values[name].assign(taken.begin(), taken.end());
        words = words.subspan(taken.size());
    }
    if (!words.empty()) throw UsageError("unexpected argument '" + words.front() + "'");
}

}  // namespace

std::vector<std::string> Arguments::texts(std::string_view name) const {
    const auto found = values_.find(name);
    return found == values_.end() ? std::vector<std::string>() : found->second;
}

std::optional<std::string> Arguments::optional_text(std::string_view name) const {
    return has(name) ? std::optional(text(name)) : std::nullopt;
}

std::uint64_t Arguments::number(std::string_view name, std::uint64_t least, std::uint64_t most) const {
    const std::string word = text(name);
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error == std::errc() && end == word.data() + word.size() && value >= least && value <= most) return value;
    const bool positional = name.front() >= 'A' && name.front() <= 'Z';
    const std::string top = most >= INT64_MAX ? " up" : " to " + std::to_string(most);
    throw UsageError((positional ? "" : "--") + std::string(name) + " must be a whole number from " +
                     std::to_string(least) + top + ", not '" + word + "'");
}

std::optional<Arguments> parse_arguments(const Command& command, const std::vector<std::string>& words) {
    const auto asks_for_help = [](const std::string& word) { return word == "--help" || word == "-h"; };
    if (std::any_of(words.begin(), std::ranges::find(words, "--"), asks_for_help)) return std::nullopt;

    Arguments::Values values;
    std::vector<std::string> positionals;
    for (const po::option& option : split_words(command, words)) {
        auto& list = option.string_key.empty() ? positionals : values[option.string_key];
        list.insert(list.end(), option.value.begin(), option.value.end());
    }
    settle_positionals(command, positionals, values);
    settle_options(command, values);

    std::string command_line = "mailcarve " + std::string(command.name);
    for (const std::string& word : words) command_line += " " + shell_quoted(word);
    return Arguments(std::move(values), std::move(command_line));
}

}  // namespace mailcarve::cli
