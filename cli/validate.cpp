#include "carvers/any_file.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/magic_option.hpp"
#include "cli/mail_files.hpp"
#include "reports/validation.hpp"

namespace mailcarve::cli {
namespace {

ExitStatus run_validate(const Arguments& arguments) {
    FilesOnDisk files(read_carver_options(arguments));
    const bool as_json = arguments.text("format") == "json";
    ExitStatus status = ExitStatus::done;
    std::vector<Validation> validations;
    std::string output;
    for (const std::string& path : arguments.texts("FILE")) {
        Validation validation = validate_file(files, path);
        if (!validation.faults.empty()) status = std::max(status, ExitStatus::damage_found);
        if (validation.error) {
            tell(*validation.error);
            status = ExitStatus::failed;
        }
        if (!as_json && !validation.error) output += validation_text(validation);
        if (as_json) validations.push_back(std::move(validation));
    }
    try {
        print(as_json ? validations_json(validations) : output);
    } catch (const OutputClosed&) {
        // The verdict stands, though nobody reads the rest.
    }
    return status;
}

}  // namespace

Command validate_command() {
    static const std::string takes =
        "a " + list_of(&Format::validates, " or ") + " file; its index or mailbox is checked with it";
    return {
        .name = "validate",
        .summary = "Check mailboxes and their indexes, and say what is wrong",
        .usage = "FILE... [--format text|json]",
        .example = "mailcarve validate In.toc",
        .positionals = {{.name = "FILE", .help = takes, .repeats = true}},
        .options = {{.name = "format",
                     .value = "FORMAT",
                     .help = "how to print the result",
                     .choices = {"text", "json"},
                     .default_value = "text"},
                    header_magic_option(),
                    footer_magic_option()},
        .run = run_validate,
    };
}

}  // namespace mailcarve::cli
