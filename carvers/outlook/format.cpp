#include "carvers/outlook/format.hpp"

#include "carvers/outlook/pst/store.hpp"
#include "carvers/outlook/reader.hpp"
#include "engine/base/parallel.hpp"

namespace mailcarve::outlook {
namespace {

void add_carvers(const CarverOptions& /*options*/, CarverSet& carvers) { carvers.stores.push_back(make_pst_reader()); }

bool has_header(const MailFiles& /*files*/, MailFile& file) {
    return pst::read_header(file.bytes->read({0, pst::header_size})).has_value();
}

bool has_blocks(const MailFiles& /*files*/, MailFile& file) { return pst::variant_by_blocks(*file.bytes).has_value(); }

void validate(MailFiles& /*files*/, const MailFile& file, Validation& validation) {
    const std::optional<pst::Store> store = pst::Store::open(*file.bytes, usable_cores());
    if (!store) throw Error(file.path.string() + ": too little is left of this Outlook store to check it");
    const pst::Listing& listing = store->listing();
    validation.format = "pst";
    validation.variant = name_of(listing.variant);
    if (!listing.name.empty()) validation.mailbox_name = listing.name;
    validation.messages = std::ranges::count_if(listing.messages, [](const pst::ListedMessage& message) {
        return message.standing != pst::Standing::older_version && message.standing != pst::Standing::removed;
    });
    add_faults(validation, file.path, listing.faults);
}

}  // namespace

Format format() {
    return {.add_carvers = add_carvers,
            .recognises_opening = has_header,
            .recognises_content = has_blocks,
            .validates = "PST",
            .validate = validate,
            .repair_takes = "a mail store such as a PST",
            .repair_writes = "the mail of stores such as PST"};
}

}  // namespace mailcarve::outlook
