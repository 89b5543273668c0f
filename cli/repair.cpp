#include <fmt/core.h>

#include "carvers/any_file.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/magic_option.hpp"
#include "cli/mail_files.hpp"
#include "cli/output_guard.hpp"
#include "cli/repair_store.hpp"
#include "engine/base/error.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/new_file.hpp"
#include "reports/validation.hpp"

namespace mailcarve::cli {
namespace {

namespace fs = std::filesystem;

std::optional<RepairedFile> make_if_missing(MailFiles& files, const fs::path& path) {
    std::error_code ignored;
    const bool is_missing = fs::status(path, ignored).type() == fs::file_type::not_found;
    return is_missing ? make_missing_index(files, path) : std::nullopt;
}

/// Both files are written, or neither.
void write_out(const Repair& repair, const fs::path& out, const fs::path& side) {
    write_new_file(out, repair.content);
    try {
        if (!repair.set_aside.empty()) write_new_file(side, repair.set_aside);
    } catch (const Error&) {
        fs::remove(out);
        throw;
    }
}

ExitStatus run_repair(const Arguments& arguments) {
    FilesOnDisk files(read_carver_options(arguments));
    const std::string out = arguments.text("out"), side = out + ".unplaced";
    require_file_name(out);
    if (fs::exists(fs::symlink_status(out))) throw Error(out + " exists, and repair overwrites nothing");
    require_no_journal_name(out);
    std::optional<RepairedFile> made = make_if_missing(files, arguments.text("FILE"));
    const MailFile file = made ? MailFile() : files.open(arguments.text("FILE"));
    if (!made && is_store(file, files.carvers())) {
        repair_store(file, files.carvers(), out, arguments.optional_text("format") == "maildir");
        return ExitStatus::done;
    }
    if (arguments.has("format")) throw UsageError("--format is for a mail store, and other files keep their own");
    const auto [repaired, origin, warnings] = made ? std::move(*made) : repair_file(files, file);
    write_out(repaired, out, side);

    for (const std::string& warning : warnings) warn(warning);
    const auto changes = std::ranges::count(repaired.changes, false, &Change::is_remark);
    if (!repaired.changes.empty()) print("Offsets count in " + printable(origin.string()) + ":\n");
    print(changes_text(repaired.changes));
    print(fmt::format("Wrote {}: {}, {}.\n", printable(out), counted(repaired.messages, "message"),
                      changes == 0 ? "no changes" : counted(changes, "change")));
    if (!repaired.set_aside.empty()) {
        print(
            fmt::format("Wrote the side file {}: {}.\n", printable(side), counted(repaired.set_aside.size(), "byte")));
    }
    return ExitStatus::done;
}

}  // namespace

Command repair_command() {
    static const std::string takes = list_of(&Format::repair_takes, ", or ") + "; it is only read";
    return {
        .name = "repair",
        .summary = "Write a sound copy of a mail file or an index, and list each change",
        .usage = "FILE --out PATH [--format mbox|maildir]",
        .example = "mailcarve repair In.toc --out In.new.toc",
        .positionals = {{.name = "FILE", .help = takes}},
        .options = {{.name = "out",
                     .value = "PATH",
                     .help = "the file to write, or a store's folder; it must not exist",
                     .required = true},
                    {.name = "format",
                     .value = "FORMAT",
                     .help = "for the mail of a store (default: mbox)",
                     .choices = {"mbox", "maildir"}},
                    header_magic_option(),
                    footer_magic_option()},
        .run = run_repair,
    };
}

}  // namespace mailcarve::cli
