#include "carvers/mbox/format.hpp"

#include "carvers/all.hpp"
#include "carvers/any_file.hpp"
#include "carvers/mbox/carver.hpp"
#include "carvers/mbox/check.hpp"
#include "engine/check/cross_check.hpp"

namespace mailcarve::mbox {
namespace {

void add_carvers(const CarverOptions& options, CarverSet& carvers) {
    Options own{parse_dialect(options.dialect.value_or(""))};
    for (const Format& other : all_formats()) {
        if (other.flavour) own.flavours.push_back(*other.flavour);
    }
    // Mail in an mbox may hold a file of any other format, so a scan asks this carver first.
    carvers.messages.insert(carvers.messages.begin(), make_mbox_carver(std::move(own)));
}

const MessageCarver& carver_of(const MailFiles& files) {
    return **std::ranges::find(files.carvers().messages, std::string_view("mbox"), &MessageCarver::name);
}

bool holds_messages(const MailFiles& files, MailFile& file) { return is_mailbox(*file.bytes, carver_of(files)); }

bool opens_as_mailbox(const MailFiles& files, MailFile& file) {
    if (auto map = map_utf16(*file.bytes); map && is_mailbox(Utf16Text(*file.bytes, *map), carver_of(files))) {
        file.utf16 = std::move(map);
        return true;
    }
    return as_text(file.bytes->read({0, separator_word.size()})) == separator_word && holds_messages(files, file);
}

/// The files beside a mailbox that are its index, or were meant to be.
std::vector<MailFile> indexes_of(MailFiles& files, const MailFile& mailbox) {
    std::vector<MailFile> indexes;
    for (const std::filesystem::path& path : files.indexes_beside(mailbox.path)) indexes.push_back(files.open(path));
    // A resource fork need not hold an index.
    std::erase_if(indexes, [](const MailFile& one) { return !one.index && index_format_by_name(one.path) == nullptr; });
    return indexes;
}

const Index* first_readable(const std::vector<MailFile>& indexes) {
    for (const MailFile& file : indexes) {
        if (file.index) return &*file.index;
    }
    return nullptr;
}

void validate_with(const MailFiles& files, const MailFile& mailbox, const std::vector<MailFile>& indexes,
                   Validation& validation) {
    const MailboxListing listing = list_mailbox(files, mailbox, first_readable(indexes));
    validation.format = "mbox";
    if (listing.format != "mbox") validation.variant = listing.format;
    validation.messages = listing.messages.size();
    add_faults(validation, mailbox.path, listing.faults);
    for (const MailFile& file : indexes) {
        validation.companions.push_back(file.path.string());
        if (file.index) {
            add_faults(validation, file.path, file.index->faults);
            add_faults(validation, file.path, cross_check(*file.index, listing));
        } else {
            add_faults(validation, file.path,
                       {{"index-unreadable", 0, "an index", file.bytes->size() == 0 ? "an empty file" : "other data",
                         "every message in the mailbox"}});
        }
    }
}

void validate(MailFiles& files, const MailFile& file, Validation& validation) {
    validate_with(files, file, indexes_of(files, file), validation);
}

/// A file with no message in it is a mailbox if it has an index, or is empty and named as one.
bool validate_unknown(MailFiles& files, const MailFile& file, Validation& validation) {
    const std::vector<MailFile> indexes = indexes_of(files, file);
    const bool is_named_so = has_extension(file.path, ".mbx") || has_extension(file.path, ".mbox");
    if (first_readable(indexes) == nullptr && !(file.bytes->size() == 0 && is_named_so)) return false;
    validate_with(files, file, indexes, validation);
    return true;
}

}  // namespace

Format format() {
    return {.add_carvers = add_carvers,
            .recognises_opening = opens_as_mailbox,
            .recognises_content = holds_messages,
            .validates = "mbox",
            .validate = validate,
            .validate_unknown = validate_unknown};
}

MailboxListing list_mailbox(const MailFiles& files, const MailFile& mailbox, const Index* index) {
    if (!mailbox.utf16) return check_mailbox(*mailbox.bytes, carver_of(files), index);
    const Utf16Text text(*mailbox.bytes, *mailbox.utf16);
    MailboxListing listing = check_mailbox(text, carver_of(files), index);
    for (Fault& fault : listing.faults) fault.offset = text.stored_offset(fault.offset);
    return listing;
}

void validate_index(MailFiles& files, const MailFile& file, std::string_view format_name, Validation& validation) {
    if (!file.index) return;
    const Index& index = *file.index;
    validation.format = format_name;
    validation.variant = index.variant;
    validation.mailbox_name = index.mailbox_name;
    validation.messages = index.records.size();
    add_faults(validation, file.path, index.faults);
    const auto mailbox = files.mailbox_beside(file.path);
    if (!mailbox) return;
    const MailboxListing listing = list_mailbox(files, files.open(*mailbox), &index);
    validation.companions.push_back(mailbox->string());
    add_faults(validation, file.path, cross_check(index, listing));
    add_faults(validation, *mailbox, listing.faults);
}

}  // namespace mailcarve::mbox
