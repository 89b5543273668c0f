#include "engine/check/matching.hpp"

#include <numeric>

namespace mailcarve {
namespace {

class Matcher {
public:
    Matcher(const Index& index, const MailboxListing& mailbox) : records_(index.records), messages_(mailbox.messages) {
        for (const IndexRecord& record : records_) keys_.push_back(keys_of(record));
        std::uint64_t converted_start = messages_.empty() ? 0 : messages_.front().at.offset;
        for (const ListedMessage& message : messages_) {
            pairable_.push_back({.keys = message.keys,
                                 .position = message.at.offset,
                                 .length = static_cast<std::uint32_t>(message.at.length)});
            starts_.push_back(message.at.offset);
            converted_starts_.push_back(converted_start);
            converted_start += message.converted_length();
        }
        result_.message_of.resize(records_.size());
        result_.converted.resize(records_.size());
        result_.differs.resize(records_.size());
        result_.record_of.resize(messages_.size());
    }

    /// The surest matches come first, so that a doubtful record cannot take another's message.
    Matching run() && {
        std::vector<std::size_t> order(records_.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](std::size_t i) { return std::pair(!records_[i].sound, offset_of(i)); });
        const auto each_unmatched = [&](const auto& visit) {
            for (const std::size_t record : order) {
                if (!result_.message_of[record] && !is_on_server(records_[record])) visit(record);
            }
        };
        const MessageLookup lookup(pairable_);
        each_unmatched([&](std::size_t record) { match_in_place(record, false); });
        each_unmatched([&](std::size_t record) { match_in_place(record, true); });
        each_unmatched([&](std::size_t record) { match_by_content(record, lookup); });
        each_unmatched([&](std::size_t record) { match_by_place_alone(record); });
        return std::move(result_);
    }

private:
    std::uint64_t offset_of(std::size_t record) const { return records_[record].entry.mailbox_offset; }

    std::optional<std::size_t> free_message_at(std::uint64_t offset, bool converted) const {
        const std::vector<std::uint64_t>& starts = converted ? converted_starts_ : starts_;
        const auto found = std::ranges::lower_bound(starts, offset);
        const auto message = static_cast<std::size_t>(found - starts.begin());
        if (found == starts.end() || *found != offset || result_.record_of[message]) return std::nullopt;
        return message;
    }

    bool fits_converted(std::size_t record, std::size_t message) const {
        return !states_length(records_[record], messages_[message]) &&
               states_length(records_[record], messages_[message], true);
    }

    void take(std::size_t record, std::size_t message) {
        result_.message_of[record] = message;
        result_.record_of[message] = record;
        result_.converted[record] = fits_converted(record, message);
    }

    void match_in_place(std::size_t record, bool converted) {
        const auto message = free_message_at(offset_of(record), converted);
        if (message && states_length(records_[record], messages_[*message], converted) &&
            !subject_disagrees(keys_[record], messages_[*message].keys)) {
            take(record, *message);
        }
    }

    void match_by_content(std::size_t record, const MessageLookup& lookup) {
        std::vector<std::uint32_t> candidates = lookup.similar(records_[record], keys_[record]);
        for (const std::uint32_t other : lookup.of_length(records_[record], keys_[record])) candidates.push_back(other);
        if (const auto message = free_message_at(offset_of(record), false)) candidates.push_back(*message);

        // Of equal copies, the one that has moved as the record before it did.
        const auto shift_to = [&](std::size_t message) {
            return static_cast<std::int64_t>(starts_[message] - offset_of(record));
        };
        std::optional<std::size_t> best;
        std::pair<int, std::int64_t> best_rank;
        for (const std::uint32_t message : candidates) {
            if (result_.record_of[message]) continue;
            MessageToPair seen = pairable_[message];
            if (fits_converted(record, message)) seen.length = seen.converted_length();
            const std::pair rank(agreement(records_[record], keys_[record], seen),
                                 -std::abs(shift_to(message) - last_shift_));
            if (rank.first == 0 || (best && rank <= best_rank)) continue;
            best = message;
            best_rank = rank;
        }
        if (!best) return;
        take(record, *best);
        last_shift_ = shift_to(*best);
    }

    void match_by_place_alone(std::size_t record) {
        const auto message = free_message_at(offset_of(record), false);
        if (!message) return;
        const bool other_subject = subject_disagrees(keys_[record], messages_[*message].keys);
        if (other_subject && !states_length(records_[record], messages_[*message])) return;
        take(record, *message);
        result_.differs[record] = other_subject;
    }

    const std::vector<IndexRecord>& records_;
    const std::vector<ListedMessage>& messages_;
    std::vector<RecordKeys> keys_;
    std::vector<MessageToPair> pairable_;
    std::vector<std::uint64_t> starts_, converted_starts_;
    std::int64_t last_shift_ = 0;
    Matching result_;
};

}  // namespace

bool is_on_server(const IndexRecord& record) {
    return record.sound && record.entry.properties.contains("imap_flags") &&
           (record.entry.length == 0 || record.entry.mailbox_offset > INT32_MAX);
}

bool states_length(const IndexRecord& record, const ListedMessage& message, bool converted) {
    const std::uint64_t length = converted ? message.converted_length() : message.at.length;
    return length >= record.entry.length &&
           length - record.entry.length <= (message.closes_with_blank_line ? closing_blank_lines : 0);
}

Matching match_records(const Index& index, const MailboxListing& mailbox) { return Matcher(index, mailbox).run(); }

}  // namespace mailcarve
