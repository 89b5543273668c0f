#include "engine/check/cross_check.hpp"

#include <fmt/core.h>

#include "engine/check/matching.hpp"

namespace mailcarve {
namespace {

constexpr const char* all_of_both = "every message, and what each record says of it";

Fault unmatched_fault(const IndexRecord& record, const MailboxListing& mailbox) {
    const std::uint64_t offset = record.entry.mailbox_offset;
    const char* const left = "what the record says; its message was not found in the mailbox";
    if (offset >= mailbox.size) {
        return {"index-past-end", record.at.offset, fmt::format("a message at {} in the mailbox", offset),
                fmt::format("a mailbox of {} bytes", mailbox.size), left};
    }
    if (std::ranges::binary_search(mailbox.messages, offset, {}, [](const auto& one) { return one.at.offset; })) {
        return {"index-other-message", record.at.offset, fmt::format("the record's message at {}", offset),
                "another record's message, or one with another subject", left};
    }
    return {"index-no-separator", record.at.offset, fmt::format("a separator line at {} in the mailbox", offset),
            "other bytes", left};
}

void check_record(const IndexRecord& record, const ListedMessage& message, bool differs, std::vector<Fault>& faults) {
    const IndexEntry& entry = record.entry;
    if (entry.mailbox_offset != message.at.offset) {
        faults.push_back({"index-offset", record.at.offset,
                          fmt::format("offset {}, where the message's separator is", message.at.offset),
                          std::to_string(entry.mailbox_offset), "the message, and the record's other fields"});
    }
    if (!states_length(record, message)) {
        faults.push_back({"index-length", record.at.offset,
                          fmt::format("length {}, that of the message at {}", message.at.length, message.at.offset),
                          std::to_string(entry.length), "the message as it stands, and the record's other fields"});
    }
    if (differs) {
        faults.push_back({"index-other-message", record.at.offset,
                          fmt::format("the subject or time of the message at {}", message.at.offset),
                          "the subject \"" + entry.subject.value_or("") + "\"", "the message"});
    }
}

/// An index that states no size is seen to be stale only where the mailbox keeps its own deletion marks.
void check_age(const Index& index, const MailboxListing& mailbox, const Matching& matching,
               std::vector<Fault>& faults) {
    const char* const left = "every message in the mailbox, and each record that still fits one";
    if (index.mailbox_size) {
        if (*index.mailbox_size == mailbox.size) return;
        faults.push_back({"index-stale", index.at.offset,
                          fmt::format("an index of a mailbox of {} bytes", mailbox.size),
                          fmt::format("one of a mailbox of {} bytes", *index.mailbox_size), left});
        return;
    }
    if (!index.faults.empty()) return;
    std::uint64_t unlisted = 0, first = 0;
    for (std::size_t i = 0; i < mailbox.messages.size(); ++i) {
        const ListedMessage& message = mailbox.messages[i];
        if (matching.record_of[i] || !message.marked_live) continue;
        if (unlisted++ == 0) first = message.at.offset;
    }
    if (unlisted == 0) return;
    faults.push_back({"index-stale", index.at.offset, "a record for each message that is not marked deleted",
                      fmt::format("{} without one, the first at {} in the mailbox", unlisted, first), left});
}

}  // namespace

std::vector<Fault> cross_check(const Index& index, const MailboxListing& mailbox) {
    const Matching matching = match_records(index, mailbox);
    const auto converted = static_cast<std::size_t>(std::ranges::count(matching.converted, true));
    // A converted file is one fault, and not one for each record.
    const bool is_converted = 2 * converted > std::min(index.records.size(), mailbox.messages.size());
    std::vector<Fault> faults;
    if (is_converted) {
        const bool crlf = mailbox.messages.front().keys.crlf;
        faults.push_back({"index-line-ends", index.at.offset,
                          crlf ? "a mailbox with one-byte line ends" : "a mailbox with CRLF line ends",
                          fmt::format("converted line ends, which move or resize {} indexed message(s)", converted),
                          all_of_both});
    } else {
        check_age(index, mailbox, matching, faults);
    }
    for (std::size_t i = 0; i < index.records.size(); ++i) {
        const IndexRecord& record = index.records[i];
        if (is_on_server(record) || (is_converted && matching.converted[i])) continue;
        if (const auto message = matching.message_of[i]) {
            check_record(record, mailbox.messages[*message], matching.differs[i], faults);
        } else {
            faults.push_back(unmatched_fault(record, mailbox));
        }
    }
    return faults;
}

}  // namespace mailcarve
