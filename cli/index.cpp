#include "cli/index.hpp"

#include <fmt/core.h>

#include <chrono>

#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/interruption.hpp"
#include "cli/progress.hpp"
#include "engine/base/parallel.hpp"
#include "engine/extraction/indexing.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {
namespace {

using extraction::OlderCase;

constexpr std::chrono::seconds worth_telling(5);

std::string index_and_tell(const Arguments& arguments, const std::string& case_path, OlderCase older) {
    const auto began = std::chrono::steady_clock::now();
    ProgressBar bar(!arguments.has("quiet"));
    const extraction::IndexingOptions options{
        .threads = arguments.has("threads") ? static_cast<unsigned>(arguments.number("threads", 1, most_threads))
                                            : usable_cores(),
        .older = older,
        .progress = [&](std::string_view step, std::uint64_t done, std::uint64_t total) {
            throw_if_interrupted();
            bar.show(step, done, total, false);
        }};
    extraction::IndexingTally tally;
    try {
        tally = extraction::index_case(case_path, options);
    } catch (const Interrupted&) {
        bar.clear();
        end_interrupted();
    }
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - began;
    std::string lines;
    if (tally.renewed > 0) lines = fmt::format("Indexed {} anew.\n", counted(tally.renewed, "finding"));
    if (tally.files == 0) return lines;
    lines += "Looked for text in " + counted(tally.files, "distinct attachment");
    if (time >= worth_telling) lines += fmt::format(" in {:.0f} s", time.count());
    if (tally.unread == 0) return lines + ".\n";
    return lines + fmt::format("; {} not read, or only in part. For details: mailcarve unread {}\n", tally.unread,
                               shell_quoted(case_path));
}

ExitStatus run_index(const Arguments& arguments) {
    open_case(arguments);
    catch_interruptions();
    const std::string lines = index_and_tell(arguments, arguments.text("CASE"), OlderCase::catch_up);
    if (!arguments.has("quiet")) print(lines.empty() ? "The index is up to date.\n" : lines);
    return ExitStatus::done;
}

}  // namespace

Option no_attachment_text_option() {
    return {.name = "no-attachment-text", .help = "leave the reading of attachments for 'mailcarve index'"};
}

std::string index_after_scan(const Arguments& arguments, const std::string& case_path, bool scan_changed_nothing) {
    if (arguments.has("no-attachment-text")) return {};
    return index_and_tell(arguments, case_path, scan_changed_nothing ? OlderCase::leave : OlderCase::read_attachments);
}

Command index_command() {
    return {
        .name = "index",
        .summary = "Read the attachments that a scan left, and renew an older case's search index",
        .usage = "CASE [--threads N] [--quiet]",
        .example = "mailcarve index case.db",
        .positionals = {case_argument},
        .options = {{.name = "threads", .value = "N", .help = "how many to use (default: one for each core)"},
                    {.name = "quiet", .help = "print only warnings and errors"}},
        .run = run_index,
    };
}

}  // namespace mailcarve::cli
