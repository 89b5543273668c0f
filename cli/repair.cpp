#include "carvers/eudora/repair.hpp"

#include <fmt/core.h>

#include "carvers/mcff/repair.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/magic_option.hpp"
#include "cli/mail_files.hpp"
#include "cli/output_guard.hpp"
#include "engine/base/error.hpp"
#include "engine/base/limits.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/new_file.hpp"
#include "reports/validation.hpp"

namespace mailcarve::cli {
namespace {

namespace fs = std::filesystem;
using Kind = MailFile::Kind;

struct Outcome {
    Repair repair;
    fs::path origin;  ///< the file that the changes' offsets count in
};

[[noreturn]] void refuse(const fs::path& path, std::string_view reason) {
    throw Error(fmt::format("{}: {}; to get the mail out, use 'mailcarve scan' and then 'mailcarve export'",
                            path.string(), reason));
}

bool is_toc(const MailFile& file) {
    return file.kind == Kind::index ? file.index.format == "eudora"
                                    : file.kind == Kind::unknown && has_extension(file.path, ".toc");
}

Outcome rebuild_index(const MailFiles& files, const MailFile& mailbox, const MailFile* toc) {
    const Index* old = toc ? toc->index_if_any() : nullptr;
    const MailboxListing listing = files.list(mailbox, old);
    if (listing.messages.empty() && listing.size > 0) refuse(mailbox.path, "no message was found in this mailbox");
    if (!old && listing.format != "eudora" && (listing.size > 0 || !(toc || has_extension(mailbox.path, ".mbx")))) {
        refuse(mailbox.path, "this is not a Eudora mailbox, and repair writes only Eudora indexes and mcff files");
    }
    fs::path name = mailbox.path.filename();
    while (has_extension(name, ".mbx")) name = name.stem();
    const Buffer old_file = toc ? toc->bytes->read({0, limits::index_size}) : Buffer();
    Outcome outcome{eudora::rebuild_toc(*mailbox.bytes, listing, name.string(), old_file, old), mailbox.path};
    if (!listing.faults.empty()) {
        warn(fmt::format("{} has {} of its own, which no index can mend; 'mailcarve validate' lists them",
                         mailbox.path.string(), counted(listing.faults.size(), "fault")));
    }
    return outcome;
}

Outcome repair_from_mailbox(MailFiles& files, const MailFile& mailbox) {
    std::optional<MailFile> toc;
    for (const fs::path& path : files.indexes_beside(mailbox.path)) {
        MailFile index = files.open(path);
        if (is_toc(index) && (!toc || index.kind == Kind::index)) toc = std::move(index);
    }
    if (mailbox.kind == Kind::unknown && !toc && mailbox.bytes->size() > 0) {
        refuse(mailbox.path, "of no known format, and repair writes only Eudora indexes and mcff files");
    }
    return rebuild_index(files, mailbox, toc ? &*toc : nullptr);
}

Outcome repair(MailFiles& files, const fs::path& path) {
    if (has_extension(path, ".toc") && !fs::exists(path)) {
        if (const auto mailbox = files.mailbox_beside(path)) return repair_from_mailbox(files, files.open(*mailbox));
    }
    const MailFile file = files.open(path);
    if (file.kind == Kind::mcff) {
        Outcome outcome{mcff::repair_records(*file.bytes, file.records, files.magics()), path};
        if (outcome.repair.messages == 0) refuse(path, "no record can be salvaged");
        return outcome;
    }
    if (is_toc(file)) {
        const auto mailbox = files.mailbox_beside(path);
        if (!mailbox) {
            throw Error(path.string() +
                        ": an index is rebuilt from its mailbox; put that beside it, under the same "
                        "name with .mbx for .toc (a Macintosh mailbox has no extension)");
        }
        return rebuild_index(files, files.open(*mailbox), &file);
    }
    if (file.kind == Kind::index) {
        refuse(path, "a Netscape summary is not repaired: move it away, and Netscape makes a new one from the mailbox");
    }
    return repair_from_mailbox(files, file);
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
    MailFiles files(arguments);
    const std::string out = arguments.text("out"), side = out + ".unplaced";
    require_file_name(out);
    if (fs::exists(fs::symlink_status(out))) throw Error(out + " exists, and repair overwrites nothing");
    require_no_journal_name(out);
    const auto [repaired, origin] = repair(files, arguments.text("FILE"));
    write_out(repaired, out, side);

    if (const auto fresh = std::ranges::count(repaired.changes, "fresh-crc", &Change::code); fresh > 0) {
        warn(counted(fresh, "message") + " got a fresh CRC after failing the stored one, and may be damaged");
    }
    const auto changes = repaired.changes.size() - std::ranges::count(repaired.changes, "left-deleted", &Change::code);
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
    return {
        .name = "repair",
        .summary = "Write a sound copy of an mcff file or a Eudora index, and list each change",
        .usage = "FILE --out PATH",
        .example = "mailcarve repair In.toc --out In.new.toc",
        .positionals = {{.name = "FILE", .help = "an mcff file, or a Eudora .toc or mailbox; it is only read"}},
        .options =
            {{.name = "out", .value = "PATH", .help = "the file to write, which must not exist", .required = true},
             header_magic_option(),
             footer_magic_option()},
        .run = run_repair,
    };
}

}  // namespace mailcarve::cli
