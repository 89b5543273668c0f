#include "carvers/eudora/format.hpp"

#include <fmt/core.h>

#include "carvers/any_file.hpp"
#include "carvers/eudora/carver.hpp"
#include "carvers/eudora/mailbox.hpp"
#include "carvers/eudora/repair.hpp"
#include "carvers/eudora/toc.hpp"
#include "carvers/mbox/format.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::eudora {
namespace {

namespace fs = std::filesystem;

void add_carvers(const CarverOptions& /*options*/, CarverSet& carvers) {
    carvers.indexes.push_back(make_eudora_carver());
}

/// A scan carves a file that only starts as an index, as when its records are out of step. Here it is a damaged one.
std::optional<Index> read_broken_toc(const ByteSource& file) {
    if (file.size() > limits::index_size) return std::nullopt;
    for (const Dialect* dialect : {&windows_dialect(), &mac_dialect()}) {
        const Buffer head = file.read({0, dialect->header_size() + dialect->record_size()});
        if (head.size() < dialect->header_size() + dialect->record_size()) continue;
        const TocHeader header = dialect->read_header(head);
        const bool has_record = dialect->inspect(slice(head, dialect->header_size()), &header).typical;
        if (header.flaws.count == 0 && (header.distinctive || has_record))
            return read_toc(*dialect, file, {0, file.size()});
    }
    return std::nullopt;
}

bool opens_as_toc(const MailFiles& /*files*/, MailFile& file) {
    if (!read_as_index(*make_eudora_carver(), file)) file.index = read_broken_toc(*file.bytes);
    return file.index.has_value();
}

void validate(MailFiles& files, const MailFile& file, Validation& validation) {
    mbox::validate_index(files, file, "toc", validation);
}

bool is_meant_as_toc(const MailFile& file) {
    return file.index ? file.index->format == "eudora" : file.format == nullptr && has_extension(file.path, ".toc");
}

RepairedFile rebuild_index(const MailFiles& files, const MailFile& mailbox, const MailFile* toc) {
    if (mailbox.utf16) {
        throw Error(mailbox.path.string() +
                    " is saved as UTF-16, which Eudora cannot read; convert it first, with iconv for example");
    }
    const Index* old = toc != nullptr && toc->index ? &*toc->index : nullptr;
    const MailboxListing listing = mbox::list_mailbox(files, mailbox, old);
    if (listing.messages.empty() && listing.size > 0)
        throw NotRepairable(mailbox.path, "no message was found in this mailbox");
    if (!old && listing.format != "eudora" && (listing.size > 0 || !(toc || has_extension(mailbox.path, ".mbx")))) {
        throw NotRepairable(mailbox.path, "this is not a Eudora mailbox, and " + limits_of_repair());
    }
    fs::path name = mailbox.path.filename();
    while (has_extension(name, ".mbx")) name = name.stem();
    const Buffer old_file = toc ? toc->bytes->read({0, limits::index_size}) : Buffer();
    RepairedFile repaired{rebuild_toc(*mailbox.bytes, listing, name.string(), old_file, old), mailbox.path};
    if (!listing.faults.empty()) {
        repaired.warnings.push_back(
            fmt::format("{} has {} of its own, which no index can mend; 'mailcarve validate' lists them",
                        mailbox.path.string(), counted(listing.faults.size(), "fault")));
    }
    return repaired;
}

RepairedFile repair(MailFiles& files, const MailFile& toc) {
    const auto mailbox = files.mailbox_beside(toc.path);
    if (!mailbox) {
        throw Error(toc.path.string() +
                    ": an index is rebuilt from its mailbox; put that beside it, under the same "
                    "name with .mbx for .toc (a Macintosh mailbox has no extension)");
    }
    return rebuild_index(files, files.open(*mailbox), &toc);
}

RepairedFile index_mailbox(MailFiles& files, const MailFile& mailbox) {
    std::optional<MailFile> toc;
    for (const fs::path& path : files.indexes_beside(mailbox.path)) {
        MailFile file = files.open(path);
        if (is_meant_as_toc(file) && (!toc || file.index)) toc = std::move(file);
    }
    if (mailbox.format == nullptr && !toc && mailbox.bytes->size() > 0) {
        throw NotRepairable(mailbox.path, "of no known format, and " + limits_of_repair());
    }
    return rebuild_index(files, mailbox, toc ? &*toc : nullptr);
}

}  // namespace

Format format() {
    return {.add_carvers = add_carvers,
            .flavour = eudora_flavour(),
            .recognises_opening = opens_as_toc,
            .index_extensions = {".toc"},
            .validates = ".toc",
            .validate = validate,
            .repair_takes = "a Eudora .toc or mailbox",
            .repair_writes = "Eudora indexes",
            .repair = repair,
            .index_mailbox = index_mailbox};
}

}  // namespace mailcarve::eudora
