#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "reports/eml.hpp"
#include "reports/mailboxes.hpp"
#include "reports/safe_text.hpp"

namespace mailcarve::cli {
namespace {

ExitStatus run_export(const Arguments& arguments) {
    const std::string folder = arguments.text("out");
    const ExportCounts counts =
        (arguments.text("format") == "mbox" ? export_mbox : export_eml)(open_case(arguments), folder);
    print("Wrote " + counted(counts.written, "message") + " to " + printable(folder) + "\n");
    if (counts.index_only > 0) {
        print("Left out " + counted(counts.index_only, "index-only finding") + ", with no message to write\n");
    }
    return ExitStatus::done;
}

}  // namespace

Command export_command() {
    return {
        .name = "export",
        .summary = "Write the recovered messages as files that mail programs open",
        .usage = "CASE [--format eml|mbox] --out PATH",
        .example = "mailcarve export case.db --format eml --out mail",
        .positionals = {case_argument},
        .options = {{.name = "format",
                     .value = "FORMAT",
                     .help = "what to write",
                     .choices = {"eml", "mbox"},
                     .default_value = "eml"},
                    {.name = "out",
                     .value = "PATH",
                     .help = "a folder, new or empty for mbox; no file in it is overwritten",
                     .required = true}},
        .run = run_export,
    };
}

}  // namespace mailcarve::cli
