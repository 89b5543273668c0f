#include "carvers/eudora/repair.hpp"

#include <fmt/core.h>

#include "carvers/eudora/fields.hpp"
#include "carvers/eudora/toc_writer.hpp"
#include "engine/base/error.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/check/matching.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::eudora {
namespace {

std::string unfolded(std::string_view value) {
    std::string text(value.substr(0, kibibyte));
    std::erase_if(text, is_line_break);
    return text;
}

/// The name in an address field, or else the address.
std::string_view display_name(std::string_view field) {
    const std::size_t angle = field.find('<'), comment = field.find('(');
    if (angle == std::string_view::npos) {
        return comment == std::string_view::npos ? field
                                                 : field.substr(comment + 1, field.find(')', comment) - comment - 1);
    }
    std::string_view name = trimmed(field.substr(0, angle));
    if (name.size() >= 2 && name.front() == '"' && name.back() == '"') name = name.substr(1, name.size() - 2);
    return name.empty() ? field.substr(angle + 1, field.find('>', angle) - angle - 1) : name;
}

MessageFacts facts_of(const ByteSource& mailbox, const ListedMessage& message) {
    const Buffer bytes = mailbox.read({message.at.offset, std::min(message.at.length, limits::header_size)});
    const Headers headers(as_text(slice(bytes, message.prefix)));
    const bool outgoing = !headers.find("Date") && headers.find("X-Attachments");
    MessageFacts facts{.at = message.at,
                       .blank_line = headers.body_offset() ? message.prefix + *headers.body_offset() - 1 : bytes.size(),
                       .who = unfolded(display_name(headers.find(outgoing ? "To" : "From").value_or(""))),
                       .subject = unfolded(headers.find("Subject").value_or("")),
                       .sent = message.keys.delivered,
                       .arrived = message.keys.delivered};
    const auto date = parse_date(headers.find("Date").value_or(""));
    if (date && date->utc() > 0 && date->utc() <= INT32_MAX) {
        facts.sent = date->utc();
        facts.zone = std::clamp(date->zone.value_or(0), -widest_likely_zone, widest_likely_zone);
    }
    const std::string_view priority = headers.find("X-Priority").value_or("");
    if (!priority.empty() && priority[0] >= '1' && priority[0] <= '5') facts.priority = priority[0] - '0';
    return facts;
}

std::string described(const MessageFacts& facts) { return "\"" + decode_header(facts.subject) + "\""; }

/// Adds the records that lie out of step, as after bytes were inserted or dropped.
void add_stray_records(const Dialect& dialect, Bytes file, Index& index) {
    Runs known;
    for (const IndexRecord& record : index.records) {
        if (record.sound) known.push_back(record.at);
    }
    const RunSet taken(std::move(known));
    const std::uint64_t size = dialect.record_size();
    std::vector<std::uint64_t> slots;
    for (const IndexRecord& record : index.records) slots.push_back(record.at.offset);
    for (std::uint64_t at = index.at.offset; at + size <= index.at.end(); ++at) {
        const Bytes bytes = slice(file, at, size);
        if (taken.contains(at + size / 2) || std::ranges::binary_search(slots, at)) continue;
        if (!dialect.inspect(bytes, nullptr).typical) continue;
        index.records.push_back(dialect.decode(bytes, nullptr));
        index.records.back().at = {at, size};
    }
    std::ranges::stable_sort(index.records, {}, &IndexRecord::at);
}

/// Whether no record can have been lost: only then does a message without one count as deleted.
bool accounts_for_all(const Index& index, std::uint16_t stated_count, const Matching& matching,
                      std::uint64_t mailbox_size) {
    // A file cut between two records shows only in its count. One that the mailbox could not fill is just garbled.
    const auto missing = static_cast<std::uint16_t>(stated_count - index.records.size());
    if (missing > 0 && missing <= std::ranges::count(matching.record_of, std::optional<std::size_t>())) return false;
    const auto may_hide_records = [](const Fault& fault) {
        return fault.code == "toc-truncated" || fault.code == "toc-record-lost" || fault.code == "toc-resource-map";
    };
    if (!index.has_header || index.superseded || std::ranges::any_of(index.faults, may_hide_records)) return false;
    // Where a sound, current index fits most of the mailbox, what is wrong is in the mailbox.
    const auto unmatched = std::ranges::count(matching.message_of, std::optional<std::size_t>()) +
                           std::ranges::count(matching.differs, true);
    if (index.faults.empty() && index.mailbox_size == mailbox_size && 2 * unmatched < std::ssize(index.records))
        return true;
    for (std::size_t i = 0; i < index.records.size(); ++i) {
        const IndexRecord& record = index.records[i];
        const bool cut_off = index.faults.empty() && record.entry.mailbox_offset >= mailbox_size;
        if (matching.differs[i] || !(matching.message_of[i] || cut_off || is_on_server(record))) return false;
    }
    return true;
}

/// The messages that lie where the old index knew of bytes that it did not list.
std::vector<bool> find_deleted(const Index& index, std::uint16_t stated_count, const MailboxListing& listing,
                               const Matching& matching) {
    const std::size_t count = listing.messages.size();
    std::vector<bool> deleted(count);
    if (!accounts_for_all(index, stated_count, matching, listing.size)) return deleted;
    const bool converted = std::ranges::count(matching.converted, true) > 0;
    Runs unmatched;
    for (std::size_t i = 0; i < index.records.size(); ++i) {
        const IndexEntry& entry = index.records[i].entry;
        if (!matching.message_of[i]) unmatched.push_back({entry.mailbox_offset, entry.length});
    }
    const RunSet claimed(std::move(unmatched));
    std::uint64_t old_offset = 0;
    for (std::size_t first = 0, next = 0; first < count; first = ++next) {
        while (next < count && !matching.record_of[next]) ++next;
        const IndexEntry* entry = next < count ? &index.records[matching.record_of[next].value_or(0)].entry : nullptr;
        const std::uint64_t old_end = entry ? entry->mailbox_offset : index.mailbox_size.value_or(0);
        for (std::size_t i = first; i < next; ++i) {
            old_offset += converted ? listing.messages[i].converted_length() : listing.messages[i].at.length;
            const bool was_there = old_offset <= old_end || index.mailbox_size == listing.size;
            deleted[i] = was_there && !claimed.overlaps(listing.messages[i].at);
        }
        if (entry) old_offset = entry->mailbox_offset + entry->length;
    }
    return deleted;
}

class Rebuilder {
public:
    Rebuilder(const ByteSource& mailbox, const MailboxListing& listing, const Dialect& dialect, std::string_view name,
              Bytes old_file, const Index& old)
        : mailbox_(mailbox),
          listing_(listing),
          old_file_(old_file),
          old_(old),
          stated_count_(dialect.read_header(slice(old_file, old.at.offset, dialect.header_size())).count),
          matching_(match_records(old, listing)),
          writer_(dialect, slice(old_file, old.at.offset, dialect.header_size()),
                  old.mailbox_name.value_or(std::string(name))) {}

    Repair run() && {
        if (!writer_.keeps_header()) {
            note("header-rebuilt", 0, "made a new header, as the old one is missing or damaged");
        } else if (old_.mailbox_size && *old_.mailbox_size != listing_.size) {
            note("header-updated", 0,
                 fmt::format("the mailbox's size is {}, not {}", listing_.size, *old_.mailbox_size));
        }
        for (std::size_t i = 0; i < old_.records.size(); ++i) carry_over(i);
        const std::vector<bool> deleted = find_deleted(old_, stated_count_, listing_, matching_);
        for (std::size_t i = 0; i < deleted.size(); ++i) {
            if (!matching_.record_of[i]) settle_unlisted(facts_of(mailbox_, listing_.messages[i]), deleted[i]);
        }
        for (const Fault& fault : old_.faults) {
            if (fault.code == "toc-count") {
                note("header-updated", 0, fmt::format("the count is {}, not {}", repair_.messages, fault.found));
            } else if (fault.code == "toc-truncated" || fault.code == "toc-record-lost") {
                note("bytes-dropped", 0,
                     fmt::format("left out what is no record at {} in the old index", fault.offset));
            }
        }
        repair_.content = std::move(writer_).finish(listing_.size, std::ranges::count(deleted, true) > 0);
        return std::move(repair_);
    }

private:
    void note(const char* code, std::uint64_t offset, std::string detail) {
        repair_.changes.push_back({code, offset, std::move(detail)});
    }

    void carry_over(std::size_t number) {
        const IndexRecord& record = old_.records[number];
        const Bytes bytes = slice(old_file_, record.at.offset, record.at.length);
        const Run stated{record.entry.mailbox_offset, record.entry.length};
        const std::optional<std::size_t> message = matching_.message_of[number];
        if (!message && !is_on_server(record)) {
            note("record-dropped", stated.offset,
                 fmt::format("\"{}\" has no message of its own in the mailbox", record.entry.subject.value_or("")));
            return;
        }
        ++repair_.messages;
        if (!message) return writer_.copy(bytes);
        const MessageFacts facts = facts_of(mailbox_, listing_.messages[*message]);
        if (matching_.differs[number]) {
            writer_.add_recovered(facts);
            note("message-recovered", facts.at.offset,
                 described(facts) + " had another message's record, and is listed as recovered");
        } else if (!writer_.keep(bytes, facts)) {
            note(
                "record-mended", facts.at.offset,
                described(facts) + " had a damaged record; its status, flags, priority and label are kept where valid");
        } else if (stated != facts.at) {
            note("record-moved", facts.at.offset,
                 fmt::format("{} has {} bytes here, not {} at {}", described(facts), facts.at.length, stated.length,
                             stated.offset));
        }
    }

    void settle_unlisted(const MessageFacts& facts, bool deleted) {
        if (deleted) {
            repair_.changes.push_back(
                {.code = "left-deleted",
                 .offset = facts.at.offset,
                 .detail = described(facts) + " was deleted or moved in Eudora, and stays out of the index",
                 .is_remark = true});
            return;
        }
        writer_.add_recovered(facts);
        ++repair_.messages;
        note("message-recovered", facts.at.offset,
             described(facts) + " had no record, and is listed as recovered; it may be mail that was deleted");
    }

    const ByteSource& mailbox_;
    const MailboxListing& listing_;
    Bytes old_file_;
    const Index& old_;
    std::uint16_t stated_count_;
    Matching matching_;
    TocWriter writer_;
    Repair repair_;
};

}  // namespace

Repair rebuild_toc(const ByteSource& mailbox, const MailboxListing& listing, std::string_view mailbox_name,
                   Bytes old_file, const Index* old_index) {
    if (listing.size >= mailbox_limit) throw Error("Eudora cannot index a mailbox of 2 GiB or more");
    const bool is_mac = old_index ? old_index->variant.starts_with("mac")
                                  : first_line_end(as_text(mailbox.read({0, 64 * kibibyte}))) == LineEnd::cr;
    const Dialect& dialect = is_mac ? mac_dialect() : windows_dialect();
    Index old = old_index ? *old_index : Index{.at = {0, old_file.size()}};
    if (!old_index || !old.faults.empty()) add_stray_records(dialect, old_file, old);
    return Rebuilder(mailbox, listing, dialect, mailbox_name, old_file, old).run();
}

}  // namespace mailcarve::eudora
