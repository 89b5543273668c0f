#include "reports/report.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "cli/output_guard.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/html/html.hpp"
#include "reports/interchange.hpp"
#include "reports/listing.hpp"
#include "reports/pdf/pdf.hpp"
#include "reports/whole_file.hpp"

namespace mailcarve::cli {
namespace {

struct Format {
    std::string_view name;
    void (*write)(const ReportRequest&, const Output&) = nullptr;
    void (*write_folder)(const ReportRequest&, const std::filesystem::path&) = nullptr;
};

/// Without a byte-order mark, Excel reads UTF-8 as the system's code page.
void write_csv_for_excel(const ReportRequest& request, const Output& out) {
    out("\xEF\xBB\xBF");
    write_csv(request.reader, out, request.filter);
}

constexpr Format formats[] = {
    {"html", write_html},         {"html-folder", nullptr, write_html_folder},
    {"pdf", write_pdf},           {"csv", write_csv_for_excel},
    {"dfxml", write_dfxml},       {"case-uco", write_case_uco},
    {"bodyfile", write_bodyfile},
};

ExitStatus run_report(const Arguments& arguments) {
    const Format& format = *std::ranges::find(formats, arguments.text("format"), &Format::name);
    const Filter filter = read_filter(arguments);
    const CaseReader reader = open_case(arguments);
    warn_about(filter, reader);
    const ReportRequest request{
        .reader = reader,
        .filter = filter,
        .filter_words = describe(filter),
        .case_path = arguments.text(case_argument.name),
        .version = MAILCARVE_VERSION,
        .warn = warn,
        .full_headers = arguments.has("full-headers"),
        .without_notes = arguments.has("no-notes"),
    };
    const std::string path = arguments.text("out");
    if (format.write_folder != nullptr) {
        require_file_name(path);
        require_safe_output(path, reader);
        format.write_folder(request, path);
        print("Wrote " + printable(path) + ". Open index.html in it.\n");
        return ExitStatus::done;
    }
    if (path == "-") {
        format.write(request, print);
        return ExitStatus::done;
    }
    require_safe_output(path, reader);
    write_whole_file(path, [&](const Output& out) { format.write(request, out); });
    print("Wrote " + printable(path) + "\n");
    return ExitStatus::done;
}

}  // namespace

Command report_command() {
    std::vector<std::string_view> names;
    for (const Format& format : formats) names.push_back(format.name);
    return {
        .name = "report",
        .summary = "Write a report of a case, for people or for other tools",
        .usage = "CASE --format FORMAT --out FILE [filters]",
        .example = "mailcarve report case.db --format html --out report.html",
        .positionals = {case_argument},
        .options = with_filter_options(
            {{.name = "format", .value = "FORMAT", .help = "what to write", .choices = names, .required = true},
             {.name = "out",
              .value = "FILE",
              .help = "a new file or folder, or - for standard output",
              .required = true},
             {.name = "full-headers", .help = "in PDF and HTML, give every header of each message, whole"},
             {.name = "no-notes",
              .help = "in HTML and PDF, leave out the examiner's notes on the case and on findings"}}),
        .run = run_report,
    };
}

}  // namespace mailcarve::cli
