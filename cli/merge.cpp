#include "engine/casefile/merge.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/output_guard.hpp"
#include "engine/base/heap.hpp"
#include "engine/base/parallel.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/images/input_file.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {
namespace {

MergeCounts merge_all(const std::vector<std::string>& sources, const std::string& target) {
    prefer_huge_pages();
    CaseWriter writer(target);
    MergeCounts total;
    for (const std::string& source : sources) {
        const MergeCounts counts = merge_case(CaseReader(source), writer, usable_cores());
        total.items += counts.items;
        total.findings += counts.findings;
        total.annotations += counts.annotations;
    }
    writer.commit();
    warn_of_repeats(writer);
    return total;
}

/// A case that this makes is removed again if the merge fails.
MergeCounts merge_or_leave_nothing(const std::vector<std::string>& sources, const std::string& target) {
    const std::filesystem::path file = real_path(target);
    const bool is_new = Descriptor(open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)).number() >= 0;
    try {
        return merge_all(sources, target);
    } catch (...) {
        std::error_code ignored;
        if (is_new) std::filesystem::remove(file, ignored);
        throw;
    }
}

ExitStatus run_merge(const Arguments& arguments) {
    const std::string target = arguments.text("case");
    std::vector<std::string> sources = arguments.texts("CASE");
    // A pattern such as *.db also matches the result of an earlier merge.
    std::erase_if(sources, [&](const std::string& source) {
        std::error_code no_target_yet;
        return std::filesystem::equivalent(source, target, no_target_yet);
    });
    for (const std::string& source : sources) require_safe_output(target, open_case(source));

    const MergeCounts total = merge_or_leave_nothing(sources, target);
    print(fmt::format("Added {} of {} to {}\n", counted(total.findings, "finding"),
                      counted(total.items, "evidence item"), printable(target)));
    if (total.annotations > 0) print("Added " + counted(total.annotations, "annotation") + " (tags and notes)\n");
    // The result may hold an unfinished scan of its own.
    open_case(target);
    return ExitStatus::done;
}

}  // namespace

Command merge_command() {
    return {
        .name = "merge",
        .summary = "Join cases into one, and regroup copies and threads across their evidence",
        .usage = "CASE... --case FILE",
        .example = "mailcarve merge laptop.db server.db --case all.db",
        .positionals = {{.name = "CASE", .help = "a case to copy from", .repeats = true}},
        .options = {{.name = "case", .value = "FILE", .help = "the case to create, or to add to", .required = true}},
        .run = run_merge,
    };
}

}  // namespace mailcarve::cli
