#include <unistd.h>

#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "reports/listing.hpp"

namespace mailcarve::cli {
namespace {

ExitStatus run_list(const Arguments& arguments) {
    const Filter filter = read_filter(arguments);
    const CaseReader reader = open_case(arguments);
    warn_about(filter, reader);
    const std::string format = arguments.text("format");
    if (format == "jsonl") {
        write_jsonl(reader, print, filter);
    } else if (format == "csv") {
        write_csv(reader, print, filter);
    } else if (write_table(reader, print, filter) && isatty(STDOUT_FILENO) != 0) {
        print("* The message has no date of its own: this is when its mailbox stored it.\n");
    }
    return ExitStatus::done;
}

}  // namespace

Command list_command() {
    return {
        .name = "list",
        .summary = "List or search the findings of a case",
        .usage = "CASE [--format table|jsonl|csv] [--search QUERY] [filters]",
        .example = "mailcarve list case.db --search invoice --since 1997-03-01",
        .positionals = {case_argument},
        .options = with_filter_options({listing_format_option()}),
        .run = run_list,
    };
}

}  // namespace mailcarve::cli
