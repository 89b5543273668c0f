#include "reports/signs.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "cli/help.hpp"
#include "engine/base/text.hpp"

namespace mailcarve::cli {
namespace {

std::vector<std::string_view> kind_names() { return {std::begin(sign_kind::all), std::end(sign_kind::all)}; }

std::vector<std::string> read_kinds(const Arguments& arguments) {
    if (!arguments.has("kind")) return {};
    std::vector<std::string> kinds(1);
    for (const char c : arguments.text("kind")) {
        if (c == ',') kinds.emplace_back();
        if (c != ',' && !is_space(c)) kinds.back() += to_lower(c);
    }
    for (const std::string& kind : kinds) {
        if (std::ranges::count(sign_kind::all, kind) == 0)
            throw UsageError("--kind takes " + alternatives(kind_names()) + ", not '" + kind + "'");
    }
    return kinds;
}

ExitStatus run_signs(const Arguments& arguments) {
    const Filter filter = read_filter(arguments);
    const std::vector<std::string> kinds = read_kinds(arguments);
    const CaseReader reader = open_case(arguments);
    warn_about(filter, reader);
    const std::string format = arguments.text("format");
    write_signs(reader, filter, kinds,
                format == "jsonl" ? SignFormat::jsonl
                : format == "csv" ? SignFormat::csv
                                  : SignFormat::table,
                print);
    return ExitStatus::done;
}

}  // namespace

Command signs_command() {
    return {
        .name = "signs",
        .summary = "List signs of tampering, as observations with their bytes",
        .usage = "CASE [--format table|jsonl|csv] [--kind LIST] [filters]",
        .example = "mailcarve signs case.db --kind date-apart,two-bodies",
        .positionals = {case_argument},
        .options =
            with_filter_options({listing_format_option(),
                                 {.name = "kind", .value = "LIST", .help = "only these", .entries = kind_names()}}),
        .run = run_signs,
    };
}

}  // namespace mailcarve::cli
