#include "carvers/netscape/format.hpp"

#include "carvers/mbox/format.hpp"
#include "carvers/netscape/carver.hpp"
#include "carvers/netscape/mailbox.hpp"

namespace mailcarve::netscape {
namespace {

void add_carvers(const CarverOptions& /*options*/, CarverSet& carvers) {
    carvers.indexes.push_back(make_netscape_carver());
}

bool is_summary(const MailFiles& /*files*/, MailFile& file) { return read_as_index(*make_netscape_carver(), file); }

void validate(MailFiles& files, const MailFile& file, Validation& validation) {
    mbox::validate_index(files, file, "snm", validation);
}

RepairedFile refuse_repair(MailFiles& /*files*/, const MailFile& file) {
    throw NotRepairable(
        file.path, "a Netscape summary is not repaired: move it away, and Netscape makes a new one from the mailbox");
}

}  // namespace

Format format() {
    return {.add_carvers = add_carvers,
            .flavour = netscape_flavour(),
            .recognises_opening = is_summary,
            .index_extensions = {".snm", ".summary"},
            .validates = ".snm",
            .validate = validate,
            .repair = refuse_repair};
}

}  // namespace mailcarve::netscape
