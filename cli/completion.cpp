#include "cli/completion.hpp"

#include <fmt/format.h>

namespace mailcarve::cli {
namespace {

constexpr const char* opening = R"sh(# bash completion for mailcarve, written by 'mailcarve --generate bash-completion'

_mailcarve_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -P "${2-}" -- "${cur#"${2-}"}")
}

_mailcarve() {
    # shellcheck disable=SC2034 # _init_completion sets them all
    local cur prev words cword split
    _init_completion -s || return

    # What each option takes: flag, file, text, "one WORD..." or "list WORD...". What each positional takes.
    local -A takes=()
    local -a positionals=()
    local commands repeats=false
)sh";

constexpr const char* closing = R"sh(    esac

    local at kind='' given=0 ended=false
    for ((at = 2; at < cword; at++)); do
        if [[ $kind ]]; then
            kind=
        elif $ended || [[ ${words[at]} != -* ]]; then
            given=$((given + 1))
        elif [[ ${words[at]} == -- ]]; then
            ended=true
        elif [[ ${takes[${words[at]}]-flag} != flag ]]; then
            kind=${takes[${words[at]}]}
        fi
    done
    if [[ $split == true ]]; then
        kind=${takes[$prev]-text}
    elif [[ ! $kind ]] && { $ended || [[ $cur != -* ]]; }; then
        $repeats && ((given >= ${#positionals[@]})) && given=$((${#positionals[@]} - 1))
        kind=${positionals[given]-}
    fi

    case $kind in
    '') $ended || _mailcarve_offer "${!takes[*]}" ;;
    file) _filedir ;;
    one\ *) _mailcarve_offer "${kind#* }" ;;
    list\ *) _mailcarve_offer "${kind#* }" "${cur%"${cur##*,}"}" ;;
    esac
}

complete -F _mailcarve mailcarve
)sh";

std::string kind_of(std::string_view value) {
    return value == "FILE" || value == "PATH" || value == "CASE" || value == "EVIDENCE" ? "file" : "text";
}

std::string kind_of(const Option& option) {
    if (!option.choices.empty()) return fmt::format("'one {}'", fmt::join(option.choices, " "));
    if (!option.entries.empty()) return fmt::format("'list {}'", fmt::join(option.entries, " "));
    return option.value.empty() ? "flag" : kind_of(option.value);
}

std::string branch_of(const Command& command) {
    std::string script = fmt::format("    {})\n        takes=(\n            [--help]=flag\n", command.name);
    for (const Option& option : command.options) {
        script += fmt::format("            [--{}]={}\n", option.name, kind_of(option));
    }
    std::vector<std::string> kinds;
    bool repeats = false;
    for (const Positional& positional : command.positionals) {
        kinds.push_back(kind_of(positional.name));
        repeats = positional.repeats;
    }
    return script + fmt::format("        )\n        positionals=({})\n        repeats={}\n        ;;\n",
                                fmt::join(kinds, " "), repeats);
}

}  // namespace

std::string bash_completion(std::span<const Command> commands) {
    std::vector<std::string_view> names;
    std::string branches;
    for (const Command& command : commands) {
        names.push_back(command.name);
        branches += branch_of(command);
    }
    return opening + fmt::format("    commands='{}'\n", fmt::join(names, " ")) + R"sh(
    if ((cword == 1)); then
        [[ $cur != -* ]] || commands='--help --version --generate'
        _mailcarve_offer "$commands"
        return
    fi
    case ${words[1]} in
    help | --help | -h) positionals=("one $commands") ;;
    --generate) positionals=('one man bash-completion') ;;
)sh" + branches +
           closing;
}

}  // namespace mailcarve::cli
