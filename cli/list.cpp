#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "reports/listing.hpp"

namespace mailcarve::cli {
namespace {

ExitStatus run_list(const Arguments& arguments) {
    const CaseReader reader = open_case(arguments);
    const std::string format = arguments.text("format");
    if (format == "jsonl") {
        write_jsonl(reader, print);
    } else if (format == "csv") {
        write_csv(reader, print);
    } else {
        write_table(reader, print);
    }
    return ExitStatus::done;
}

}  // namespace

Command list_command() {
    return {
        .name = "list",
        .summary = "List the findings of a case",
        .usage = "CASE [--format table|jsonl|csv]",
        .example = "mailcarve list case.db --format jsonl",
        .positionals = {case_argument},
        .options = {{.name = "format",
                     .value = "FORMAT",
                     .help = "how to print them",
                     .choices = {"table", "jsonl", "csv"},
                     .default_value = "table"}},
        .run = run_list,
    };
}

}  // namespace mailcarve::cli
