#include "reports/export/export.hpp"

#include <fmt/format.h>

#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "cli/output_guard.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/production/production.hpp"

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

constexpr std::string_view production_format = "production";

ProductionOptions read_production_options(const Arguments& arguments) {
    constexpr std::size_t longest_prefix = 32;
    constexpr std::uint64_t highest_start = 999'999'999;
    ProductionOptions options{.prefix = arguments.optional_text("prefix").value_or("DOC")};
    const auto is_plain = [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '-'; };
    if (options.prefix.size() > longest_prefix || options.prefix.starts_with('-') ||
        !std::ranges::all_of(options.prefix, is_plain)) {
        throw UsageError("--prefix takes up to 32 letters, digits, '_' and '-', with no '-' first, not '" +
                         options.prefix + "'");
    }
    if (arguments.has("start")) options.first_number = arguments.number("start", 1, highest_start);
    if (!arguments.has("withhold")) return options;
    for (const std::string& list : arguments.texts("withhold")) {
        for (std::size_t at = 0, end = 0; at <= list.size(); at = end + 1) {
            end = std::min(list.find(',', at), list.size());
            options.withheld_tags.push_back(read_tag_name(trimmed(list.substr(at, end - at))));
        }
    }
    return options;
}

void print_omissions(const ExportCounts& counts, std::string_view absent_files) {
    if (counts.cut > 0) print("Wrote " + counted(counts.cut, "cut attachment") + " only as far as the bytes survive\n");
    if (counts.index_only > 0) {
        print("Left out " + counted(counts.index_only, "index-only finding") + ", with no message to write\n");
    }
    if (counts.not_found > 0)
        print("Left out " + counted(counts.not_found, absent_files) + " that the scan did not find\n");
}

void produce(const ExportRequest& request, const ProductionOptions& options) {
    constexpr std::size_t most_named = 100;
    ProductionCounts counts = export_production(request, options);
    print("Wrote " + counted(counts.export_counts.written, "message") + " and " +
          counted(counts.attachments, "attachment") + " to " + printable(request.folder.string()) +
          (counts.first.empty() ? "" : ", as " + counts.first + " to " + counts.last) + "\n");
    const bool withholds = !options.withheld_tags.empty();
    if (withholds) print("Withheld " + counted(counts.withheld, "document") + ", listed in privilege-log.csv\n");
    print_omissions(counts.export_counts, "attachment");
    if (counts.without_text > 0) {
        print("Could not read all the text of " + counted(counts.without_text, "attachment") +
              (withholds ? ", nor check it for withheld mail" : "") + "; the field NOTES says why\n");
    }
    if (counts.quoting.empty()) return;
    const std::size_t all = counts.quoting.size();
    counts.quoting.resize(std::min(all, most_named));
    warn(fmt::format("a withheld message may be quoted in {}, to be reviewed before the set is handed over: {}{}",
                     counted(all, "produced document"), fmt::join(counts.quoting, ", "),
                     all > most_named ? " and more" : ""));
}

ExitStatus run_export(const Arguments& arguments) {
    const Format* format = std::ranges::find(formats, arguments.text("format"), &Format::name);
    const bool is_production = arguments.text("format") == production_format;
    const std::string folder = arguments.text("out");
    const bool readable = arguments.has("readable");
    if (readable && !is_production && format->write == export_attachments)
        throw UsageError("--readable mends messages, and does not go with --format attachments");
    for (const std::string name : {"prefix", "start", "withhold"}) {
        if (arguments.has(name) && !is_production)
            throw UsageError("--" + name + " goes only with --format production");
    }
    const ProductionOptions production = read_production_options(arguments);
    const Filter filter = read_filter(arguments);
    const CaseReader reader = open_case(arguments);
    warn_about(filter, reader);
    require_safe_output(folder, reader);
    const ExportRequest request{.reader = reader,
                                .filter = filter,
                                .folder = folder,
                                .readable = readable,
                                .filter_words = describe(filter),
                                .version = MAILCARVE_VERSION};
    if (is_production) {
        produce(request, production);
        return ExitStatus::done;
    }
    const ExportCounts counts = format->write(request);
    print("Wrote " + counted(counts.written, format->noun) + " to " + printable(folder) + "\n");
    print_omissions(counts, "detached attachment");
    return ExitStatus::done;
}

}  // namespace

Command export_command() {
    std::vector<std::string_view> names;
    for (const Format& format : formats) names.push_back(format.name);
    names.push_back(production_format);
    return {
        .name = "export",
        .summary = "Write the recovered messages as files that mail programs open, or as a production",
        .usage = "CASE [--format FORMAT] --out PATH [--unique] [--readable] [--prefix ABC] [--withhold TAG] [filters]",
        .example = "mailcarve export case.db --format mbox --unique --readable --out mail",
        .positionals = {case_argument},
        .options = with_filter_options(
            {{.name = "format", .value = "FORMAT", .help = "what to write", .choices = names, .default_value = "eml"},
             {.name = "out",
              .value = "PATH",
              .help = "a folder, new or empty except for eml; no file in it is overwritten",
              .required = true},
             {.name = "readable", .help = "mend what stops today's mail programs from showing a message"},
             {.name = "prefix", .value = "ABC", .help = "of a production's Bates numbers (default: DOC)"},
             {.name = "start", .value = "N", .help = "a production's first number (default: 1)"},
             {.name = "withhold",
              .value = "TAG",
              .help = "keep mail with this tag out of a production, and log it",
              .repeats = true}}),
        .run = run_export,
    };
}

}  // namespace mailcarve::cli
