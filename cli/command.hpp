#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

// How a command states its interface, and reads what the user gave it.
namespace mailcarve::cli {

enum class ExitStatus : std::uint8_t { done = 0, damage_found = 1, wrong_usage = 2, failed = 3 };

/// The command line is wrong. The text is one line for the user.
class UsageError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

struct Positional {
    std::string_view name;  ///< in capitals, as in the usage line
    std::string_view help;
    bool repeats = false;  ///< for the last one only
    bool required = true;
};

struct Option {
    std::string_view name;   ///< without its dashes
    std::string_view value;  ///< what help calls its value, such as "FILE"; empty for a flag
    std::string_view help;
    std::vector<std::string_view> choices;  ///< if there are any, no other value is accepted
    std::string_view default_value;
    bool required = false;
    std::vector<std::string_view> entries;  ///< for help and completion: the words that a LIST may hold
    bool repeats = false;
};

/// Values by the name of their option or positional.
class Arguments {
public:
    using Values = std::map<std::string, std::vector<std::string>, std::less<>>;

    Arguments(Values values, std::string command_line)
        : values_(std::move(values)), command_line_(std::move(command_line)) {}

    /// Whether it was given, or has a default. This is how a flag is read.
    bool has(std::string_view name) const { return values_.contains(name); }
    /// For what is required or has a default.
    std::string text(std::string_view name) const { return texts(name).at(0); }
    std::optional<std::string> optional_text(std::string_view name) const;
    std::vector<std::string> texts(std::string_view name) const;
    /// Throws UsageError unless it is a whole number in that range.
    std::uint64_t number(std::string_view name, std::uint64_t least, std::uint64_t most) const;

    /// "mailcarve scan ...", quoted for a shell.
    const std::string& command_line() const { return command_line_; }

private:
    Values values_;
    std::string command_line_;
};

struct Command {
    std::string_view name;
    std::string_view summary;  ///< one line, with no full stop
    std::string_view usage;    ///< what follows "mailcarve NAME"
    std::string_view example;  ///< a whole command line
    std::vector<Positional> positionals;
    std::vector<Option> options;
    ExitStatus (*run)(const Arguments&) = nullptr;
    bool takes_dashed_words = false;  ///< a word with one dash in front is a positional
};

/// Reads the words that follow the command's name. None if they ask for help. Throws UsageError.
std::optional<Arguments> parse_arguments(const Command& command, const std::vector<std::string>& words);

}  // namespace mailcarve::cli
