#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "engine/base/error.hpp"
#include "engine/review/search.hpp"
#include "reports/finding_text.hpp"

namespace mailcarve::cli {
namespace {

ExitStatus run_show(const Arguments& arguments) {
    const auto id = static_cast<std::int64_t>(arguments.number("ID", 0, INT64_MAX));
    const Zone zone = read_time_zone(arguments);
    const CaseReader reader = open_case(arguments);
    std::optional<StoredFinding> stored = reader.finding(id);
    if (!stored) throw Error(arguments.text(case_argument.name) + ": there is no finding " + std::to_string(id));
    if (const std::optional<std::string> query = arguments.optional_text("search")) {
        warn_about({.search = query}, reader);
        stored->matched_attachments = matched_attachments(reader.database(), *query, {id})[id];
    }
    print(describe_finding(reader, *stored, arguments.has("raw") ? MessageForm::raw : MessageForm::decoded, zone));
    return ExitStatus::done;
}

}  // namespace

Command show_command() {
    return {
        .name = "show",
        .summary = "Show one finding, where it came from, and how to check that",
        .usage = "CASE ID [--raw] [--search QUERY] [--timezone ZONE]",
        .example = "mailcarve show case.db 1",
        .positionals = {case_argument, {.name = "ID", .help = "the finding's id, as list gives it"}},
        .options = {{.name = "raw", .help = "print the message as stored, not decoded"},
                    {.name = "search", .value = "QUERY", .help = "mark the attachments that hold a term of it"},
                    timezone_option()},
        .run = run_show,
    };
}

}  // namespace mailcarve::cli
