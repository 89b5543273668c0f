// The input is an mbox file, or a message in no container.
#include "carvers/mbox/check.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

void read_as_utf16(Bytes input) {
    const MemorySource file(input);
    const auto map = map_utf16(file);
    if (!map) return;
    const Utf16Text text(file, *map);
    const std::string whole = decode_utf16(slice(input, map->stored.offset), map->order).text;
    require_utf8(whole);
    require(as_text(text.read({0, text.size()})) == whole, "UTF-16 reads alike whole and in blocks");
    require_within({text.stored_offset(text.size() / 2), 0}, input.size());
}

}  // namespace

void run_target(Bytes input) {
    read_as_utf16(input);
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
