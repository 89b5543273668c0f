#include "reports/export/export.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "cli/output_guard.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {
namespace {

struct Format {
    std::string_view name;
    ExportCounts (*write)(const ExportRequest&);
    std::string_view noun = "message";
};

constexpr Format formats[] = {
    {"eml", export_eml},
    {"mbox", export_mbox},
    {"maildir", export_maildir},
    {"attachments", export_attachments, "attachment"},
};

ExitStatus run_export(const Arguments& arguments) {
    const Format& format = *std::ranges::find(formats, arguments.text("format"), &Format::name);
    const std::string folder = arguments.text("out");
    const bool readable = arguments.has("readable");
    if (readable && format.write == export_attachments)
        throw UsageError("--readable mends messages, and does not go with --format attachments");
    const Filter filter = read_filter(arguments);
    const CaseReader reader = open_case(arguments);
    warn_about(filter, reader);
    require_safe_output(folder, reader);
    const ExportCounts counts = format.write({.reader = reader,
                                              .filter = filter,
                                              .folder = folder,
                                              .readable = readable,
                                              .filter_words = describe(filter),
                                              .version = MAILCARVE_VERSION});
    print("Wrote " + counted(counts.written, format.noun) + " to " + printable(folder) + "\n");
    if (counts.cut > 0) print("Wrote " + counted(counts.cut, "cut attachment") + " only as far as the bytes survive\n");
    if (counts.index_only > 0) {
        print("Left out " + counted(counts.index_only, "index-only finding") + ", with no message to write\n");
    }
    if (counts.not_found > 0) {
        print("Left out " + counted(counts.not_found, "detached attachment") + " that the scan did not find\n");
    }
    return ExitStatus::done;
}

}  // namespace

Command export_command() {
    std::vector<std::string_view> names;
    for (const Format& format : formats) names.push_back(format.name);
    return {
        .name = "export",
        .summary = "Write the recovered messages as files that mail programs open",
        .usage = "CASE [--format FORMAT] --out PATH [--unique] [--readable] [filters]",
        .example = "mailcarve export case.db --format mbox --unique --readable --out mail",
        .positionals = {case_argument},
        .options = with_filter_options(
            {{.name = "format", .value = "FORMAT", .help = "what to write", .choices = names, .default_value = "eml"},
             {.name = "out",
              .value = "PATH",
              .help = "a folder, new or empty except for eml; no file in it is overwritten",
              .required = true},
             {.name = "readable", .help = "mend what stops today's mail programs from showing a message"}}),
        .run = run_export,
    };
}

}  // namespace mailcarve::cli
