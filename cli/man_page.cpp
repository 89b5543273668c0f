#include "cli/man_page.hpp"

#include <algorithm>

#include "cli/filters.hpp"
#include "cli/help.hpp"

namespace mailcarve::cli {
namespace {

constexpr const char* heading = R"(.nr HY 0
.TH MAILCARVE 1 "" "mailcarve )" MAILCARVE_VERSION R"(" "User Commands"
.nh
.ad l
.SH NAME
mailcarve \- recover mail from disk images, and prove where each byte came from
.SH SYNOPSIS
)";

constexpr const char* description = R"(.SH DESCRIPTION
.B scan
finds mail in live files, deleted files and free space, joins messages that lie in scattered pieces,
and writes each finding, with its bytes and their places, into a case: one SQLite file.
The case can then be searched, exported and reported on without the evidence.
.B validate
and
.B repair
work on single mail files, and need no case.
.PP
Evidence is only read, and no file is overwritten.
Results go to standard output, and progress and warnings to standard error.
.SH OPTIONS
.TP
.BR \-h ", " \-\-help
list the commands; after a command, list its arguments
.TP
.B \-\-version
print the version
.TP
.B \-\-generate man|bash\-completion
print this page, or the completion script for bash
.SH COMMANDS
)";

constexpr const char* closing = R"(.SH SEE ALSO
.BR sqlite3 (1),
.BR mactime (1)
.PP
The full manual starts at
.I share/doc/mailcarve/README.md
under the prefix of the installation, such as
.IR /usr .
)";

/// One line of text, which roff prints as it is.
std::string line(std::string_view text) {
    std::string roff = "\\&";
    for (const char& c : text) {
        roff += c == '\\'   ? "\\e"
                : c == '-'  ? "\\-"
                : c == '"'  ? "\\(dq"
                : c == '\'' ? "\\(aq"
                            : std::string_view(&c, 1);
    }
    return roff + "\n";
}

std::string entry(const HelpRow& row) { return ".TP\n.B " + line(row.term) + line(row.meaning); }

std::string synopsis(const Command& command) {
    return ".SY \"mailcarve " + std::string(command.name) + "\"\n" + line(command.usage) + ".YS\n";
}

std::string section_of(const Command& command, const std::vector<Option>& filters) {
    std::string roff = ".SS " + line(command.name) + line(std::string(command.summary) + ".");
    for (const Positional& positional : command.positionals) {
        roff += entry({std::string(positional.name), std::string(positional.help)});
    }
    bool takes_filters = false;
    for (const Option& option : command.options) {
        const auto is_same = [&](const Option& filter) {
            return filter.name == option.name && filter.help == option.help;
        };
        if (std::ranges::any_of(filters, is_same)) {
            takes_filters = true;
        } else {
            roff += entry(row_of(option));
        }
    }
    return takes_filters ? roff + ".PP\nIt also takes the\n.BR FILTERS .\n" : roff;
}

}  // namespace

std::string man_page(std::span<const Command> commands) {
    const std::vector<Option> filters = filter_options();
    std::string roff = heading;
    for (const Command& command : commands) roff += synopsis(command);
    roff += description;
    for (const Command& command : commands) roff += section_of(command, filters);
    roff += ".SH FILTERS\nA finding must meet every filter given, and any one entry of a list.\n";
    for (const Option& filter : filters) roff += entry(row_of(filter));
    roff += ".SH EXIT STATUS\n";
    for (const HelpRow& row : exit_status_rows()) roff += entry(row);
    roff += ".SH EXAMPLES\n.EX\n";
    for (const Command& command : commands) roff += line(command.example);
    return roff + ".EE\n" + closing;
}

}  // namespace mailcarve::cli
