#include "carvers/mcff/check.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/magic_option.hpp"
#include "cli/mail_files.hpp"
#include "engine/base/error.hpp"
#include "engine/check/cross_check.hpp"
#include "reports/validation.hpp"

namespace mailcarve::cli {
namespace {

namespace fs = std::filesystem;
using Kind = MailFile::Kind;

void add_faults(Validation& validation, const fs::path& file, const std::vector<Fault>& faults) {
    for (const Fault& fault : faults) validation.faults.push_back({file.string(), fault});
}

bool is_named_as_index(const fs::path& path) {
    return has_extension(path, ".toc") || has_extension(path, ".snm") || has_extension(path, ".summary");
}

void validate_index(MailFiles& files, const MailFile& file, Validation& validation) {
    const Index& index = file.index;
    validation.format = index.format == "eudora" ? "toc" : "snm";
    validation.variant = index.variant;
    validation.mailbox_name = index.mailbox_name;
    validation.messages = index.records.size();
    add_faults(validation, file.path, index.faults);
    const auto mailbox = files.mailbox_beside(file.path);
    if (!mailbox) return;
    const MailboxListing listing = files.check(files.open(*mailbox), &index);
    validation.companions.push_back(mailbox->string());
    add_faults(validation, file.path, cross_check(index, listing));
    add_faults(validation, *mailbox, listing.faults);
}

void validate_mailbox(MailFiles& files, const MailFile& file, Validation& validation) {
    std::vector<MailFile> indexes;
    const Index* guide = nullptr;
    for (const fs::path& path : files.indexes_beside(file.path)) indexes.push_back(files.open(path));
    // A resource fork need not hold an index.
    std::erase_if(indexes, [](const MailFile& one) { return !one.index_if_any() && !is_named_as_index(one.path); });
    for (const MailFile& index : indexes) guide = guide ? guide : index.index_if_any();

    const bool is_empty = file.bytes->size() == 0;
    const bool named_as_mailbox = has_extension(file.path, ".mbx") || has_extension(file.path, ".mbox");
    if (file.kind == Kind::unknown && !guide && !(is_empty && named_as_mailbox)) {
        const bool can_rebuild = has_extension(file.path, ".toc") && files.mailbox_beside(file.path);
        throw Error(file.path.string() + (is_empty ? ": empty, and so of no known format" : ": of no known format") +
                    (can_rebuild ? "; 'mailcarve repair' can make a new index from the mailbox beside it"
                                 : "; validate takes .toc, .snm, mcff and mbox files"));
    }
    const MailboxListing listing = files.check(file, guide);
    validation.format = "mbox";
    if (listing.format != "mbox") validation.variant = listing.format;
    validation.messages = listing.messages.size();
    add_faults(validation, file.path, listing.faults);
    for (const MailFile& index : indexes) {
        validation.companions.push_back(index.path.string());
        if (index.kind == Kind::index) {
            add_faults(validation, index.path, index.index.faults);
            add_faults(validation, index.path, cross_check(index.index, listing));
        } else {
            add_faults(validation, index.path,
                       {{"index-unreadable", 0, "an index", index.bytes->size() == 0 ? "an empty file" : "other data",
                         "every message in the mailbox"}});
        }
    }
}

Validation validate(MailFiles& files, const std::string& path) {
    Validation validation{.path = path};
    try {
        const MailFile file = files.open(path);
        if (file.kind == Kind::index) {
            validate_index(files, file, validation);
        } else if (file.kind == Kind::mcff) {
            validation.format = "mcff";
            validation.messages = file.records.size();
            add_faults(validation, path, mcff::check_records(*file.bytes, file.records, files.magics()));
        } else {
            validate_mailbox(files, file, validation);
        }
    } catch (const Error& error) {
        validation.error = error.what();
    }
    return validation;
}

ExitStatus run_validate(const Arguments& arguments) {
    MailFiles files(arguments);
    const bool as_json = arguments.text("format") == "json";
    ExitStatus status = ExitStatus::done;
    std::vector<Validation> validations;
    std::string output;
    for (const std::string& path : arguments.texts("FILE")) {
        Validation validation = validate(files, path);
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
    return {
        .name = "validate",
        .summary = "Check mailboxes and their indexes, and say what is wrong",
        .usage = "FILE... [--format text|json]",
        .example = "mailcarve validate In.toc",
        .positionals = {{.name = "FILE",
                         .help = "a .toc, .snm, mcff or mbox file; its index or mailbox is checked with it",
                         .repeats = true}},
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
