#include "engine/verify/verify.hpp"
#include "carvers/all.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/key_option.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {
namespace {

/// The verdict stands, though nobody reads the rest.
void print_if_read(const std::string& text) {
    try {
        print(text);
    } catch (const OutputClosed&) {
    }
}

void print_remark(Verdict verdict, const std::string& line) {
    constexpr std::string_view labels[] = {"ok           ", "DIFFERS      ", "not checked  ", "MISSING      "};
    print_if_read(std::string(labels[static_cast<std::size_t>(verdict)]) + printable(line) + "\n");
}

ExitStatus run_verify(const Arguments& arguments) {
    const CaseReader reader = open_case(arguments);
    const std::vector<std::string> words =
        arguments.has("EVIDENCE") ? arguments.texts("EVIDENCE") : std::vector<std::string>();
    const std::vector<std::filesystem::path> paths(words.begin(), words.end());
    const VerifyTally tally =
        verify_case(reader, paths, MAILCARVE_VERSION, all_carvers(), read_keys(arguments), print_remark);
    print_if_read("Findings: " + std::to_string(tally.findings_agreeing) + " agree, " +
                  std::to_string(tally.findings_differing) + " differ, " + std::to_string(tally.findings_unchecked) +
                  " not checked\n");
    if (tally.remarks.contains(Verdict::missing)) {
        tell("evidence could not be found or opened; name every item's present path after the case");
        return ExitStatus::failed;
    }
    if (tally.remarks.contains(Verdict::differs)) {
        print_if_read("Verification failed.\n");
        return ExitStatus::damage_found;
    }
    print_if_read(tally.remarks.contains(Verdict::unchecked) ? "Nothing differs, but not everything could be checked.\n"
                                                             : "The case agrees with the evidence.\n");
    return ExitStatus::done;
}

}  // namespace

Command verify_command() {
    return {
        .name = "verify",
        .summary = "Reread the evidence, and check its hashes and every finding",
        .usage = "CASE [EVIDENCE...] [--key-file FILE]",
        .example = "mailcarve verify case.db copy/disk.E01",
        .positionals = {case_argument,
                        {.name = "EVIDENCE",
                         .help = "where the evidence is now, if it has moved",
                         .repeats = true,
                         .required = false}},
        .options = {key_file_option()},
        .run = run_verify,
    };
}

}  // namespace mailcarve::cli
