#include "reports/correspondence.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"

namespace mailcarve::cli {
namespace {

ExitStatus run_correspondence(const Arguments& arguments) {
    const Filter filter = read_filter(arguments);
    const CaseReader reader = open_case(arguments);
    warn_about(filter, reader);
    const std::string format = arguments.text("format");
    const auto write = format == "jsonl" ? write_exchanges_jsonl
                       : format == "csv" ? write_exchanges_csv
                                         : write_exchanges_table;
    write(correspondence(reader, filter), filter.zone, print);
    return ExitStatus::done;
}

}  // namespace

Command correspondence_command() {
    return {
        .name = "correspondence",
        .summary = "Count who wrote to whom",
        .usage = "CASE [--format table|jsonl|csv] [filters]",
        .example = "mailcarve correspondence case.db --address ann@example.org",
        .positionals = {case_argument},
        .options = with_filter_options({listing_format_option()}),
        .run = run_correspondence,
    };
}

}  // namespace mailcarve::cli
