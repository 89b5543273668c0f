#include "engine/verify/verify.hpp"

#include <ctime>

#include "carvers/all.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/key_option.hpp"
#include "engine/base/error.hpp"
#include "engine/casefile/verifications.hpp"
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

struct Outcome {
    VerifyTally tally;
    std::uint64_t items = 0;
};

Outcome verify(const Arguments& arguments) {
    const CaseReader reader = open_case(arguments);
    const std::vector<std::string> words =
        arguments.has("EVIDENCE") ? arguments.texts("EVIDENCE") : std::vector<std::string>();
    const std::vector<std::filesystem::path> paths(words.begin(), words.end());
    Outcome outcome{verify_case(reader, paths, MAILCARVE_VERSION, all_carvers(), read_keys(arguments), print_remark)};
    reader.for_each_evidence([&](const StoredEvidence&) { ++outcome.items; });
    return outcome;
}

/// A case that cannot be written is verified all the same.
void record(const std::string& case_path, const Outcome& outcome) {
    const VerifyTally& tally = outcome.tally;
    const std::string_view result = tally.remarks.contains(Verdict::differs)     ? verify_result::differs
                                    : tally.remarks.contains(Verdict::missing)   ? verify_result::missing
                                    : tally.remarks.contains(Verdict::unchecked) ? verify_result::incomplete
                                                                                 : verify_result::agrees;
    try {
        record_verification(
            case_path, {to_iso({.clock = std::time(nullptr), .zone = 0}), MAILCARVE_VERSION, std::string(result),
                        outcome.items, tally.findings_agreeing, tally.findings_differing, tally.findings_unchecked});
    } catch (const Error& error) {
        return print_if_read("This run is not recorded: " + printable(error.what()) + "\n");
    }
    print_if_read("This run is recorded in the case.\n");
}

ExitStatus run_verify(const Arguments& arguments) {
    const Outcome outcome = verify(arguments);
    if (arguments.has("record")) record(arguments.text(case_argument.name), outcome);
    const VerifyTally& tally = outcome.tally;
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
        .usage = "CASE [EVIDENCE...] [--key-file FILE] [--record]",
        .example = "mailcarve verify case.db copy/disk.E01",
        .positionals = {case_argument,
                        {.name = "EVIDENCE",
                         .help = "where the evidence is now, if it has moved",
                         .repeats = true,
                         .required = false}},
        .options = {key_file_option(),
                    {.name = "record",
                     .help = "add the result to the case, for reports; this changes the case's hash"}},
        .run = run_verify,
    };
}

}  // namespace mailcarve::cli
