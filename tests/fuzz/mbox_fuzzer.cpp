// The input is an mbox file, or a message in no container.
#include "carvers/mbox/check.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {

void run_target(Bytes input) {
    const MessageCarver& carver = message_carver("mbox");
    exercise_carver(carver, input);
    exercise_carver(message_carver("rfc822"), input);

    const MemorySource file(input);
    mbox::is_mailbox(file, carver);
    const MailboxListing listing = mbox::check_mailbox(file, carver, nullptr);
    Runs listed;
    for (const ListedMessage& message : listing.messages) listed.push_back(message.at);
    require_in_order(listed, input.size());
    require_utf8(listing.faults);
}

}  // namespace mailcarve::fuzz
