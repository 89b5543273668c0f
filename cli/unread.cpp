#include "reports/unread.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"

namespace mailcarve::cli {
namespace {

ExitStatus run_unread(const Arguments& arguments) {
    const CaseReader reader = open_case(arguments);
    for (const std::string& limit : limits_of_inventory(reader.scans())) warn(limit);
    const std::string format = arguments.text("format");
    const auto write = format == "jsonl" ? write_unread_jsonl : format == "csv" ? write_unread_csv : write_unread_table;
    write(reader.unread(), print);
    return ExitStatus::done;
}

}  // namespace

Command unread_command() {
    return {
        .name = "unread",
        .summary = "List what could hold mail and was not read, and why",
        .usage = "CASE [--format table|jsonl|csv]",
        .example = "mailcarve unread case.db",
        .positionals = {case_argument},
        .options = {{.name = "format",
                     .value = "FORMAT",
                     .help = "how to print them",
                     .choices = {"table", "jsonl", "csv"},
                     .default_value = "table"}},
        .run = run_unread,
    };
}

}  // namespace mailcarve::cli
