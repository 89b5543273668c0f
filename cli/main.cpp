#include <cstdio>

#include "cli/commands.hpp"
#include "cli/completion.hpp"
#include "cli/console.hpp"
#include "cli/help.hpp"
#include "cli/man_page.hpp"

namespace mailcarve::cli {
namespace {

std::vector<Command> all_commands() {
    return {
        scan_command(),           list_command(),   show_command(),     unread_command(),
        export_command(),         report_command(), validate_command(), repair_command(),
        verify_command(),         merge_command(),  tag_command(),      note_command(),
        correspondence_command(), signs_command(),  keywords_command(), index_command(),
    };
}

const Command& find_command(std::span<const Command> commands, const std::string& name) {
    std::vector<std::string_view> known = {"--help", "--version", "--generate"};
    for (const Command& command : commands) {
        if (command.name == name) return command;
        known.push_back(command.name);
    }
    const std::string hint = suggestion(name, known);
    throw UsageError((name.starts_with('-') ? "unknown option '" : "unknown command '") + name + "'" +
                     (hint.empty() ? "; see 'mailcarve --help'" : hint));
}

ExitStatus run_command(const Command& command, const std::vector<std::string>& words) {
    try {
        if (const auto arguments = parse_arguments(command, words)) return command.run(*arguments);
    } catch (const UsageError& error) {
        const std::string message = error.what();
        if (message.ends_with('?')) throw;
        throw UsageError(message + "; see 'mailcarve " + std::string(command.name) + " --help'");
    }
    print(command_help(command));
    return ExitStatus::done;
}

std::string generate(std::span<const Command> commands, std::span<const std::string> words) {
    if (words.size() == 1 && words[0] == "man") return man_page(commands);
    if (words.size() == 1 && words[0] == "bash-completion") return bash_completion(commands);
    throw UsageError("--generate takes man or bash-completion");
}

ExitStatus dispatch(const std::vector<std::string>& words) {
    const std::vector<Command> commands = all_commands();
    if (words.empty()) {
        std::fputs(program_help(commands).c_str(), stderr);
        return ExitStatus::wrong_usage;
    }
    const std::string& first = words.front();
    if (first == "--version") {
        print("mailcarve " MAILCARVE_VERSION "\n");
    } else if (first == "--generate") {
        print(generate(commands, std::span(words).subspan(1)));
    } else if (first == "--help" || first == "-h" || first == "help") {
        print(words.size() > 1 ? command_help(find_command(commands, words[1])) : program_help(commands));
    } else {
        return run_command(find_command(commands, first), {words.begin() + 1, words.end()});
    }
    return ExitStatus::done;
}

ExitStatus run(std::span<char*> words) {
    try {
        prepare_console();
        const ExitStatus status = dispatch({words.begin(), words.end()});
        finish_output();
        return status;
    } catch (const OutputClosed&) {
        return ExitStatus::done;
    } catch (const UsageError& error) {
        tell(error.what());
        return ExitStatus::wrong_usage;
    } catch (const std::bad_alloc&) {
        tell("out of memory");
    } catch (const std::exception& error) {
        tell(error.what());
    }
    return ExitStatus::failed;
}

}  // namespace
}  // namespace mailcarve::cli

int main(int argc, char** argv) { return static_cast<int>(mailcarve::cli::run({argv + 1, argv + argc})); }
