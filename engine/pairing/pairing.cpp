#include "engine/pairing/pairing.hpp"

#include <numeric>
#include <set>

#include "engine/pairing/placement.hpp"

namespace mailcarve {
namespace {

class Pairer {
public:
    Pairer(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
           std::span<const IndexToPair> indexes)
        : messages_(messages), mailboxes_(mailboxes), indexes_(indexes), lookup_(messages), scores_(messages.size()) {
        result_.messages.resize(messages.size());
        result_.mailbox_indexes.resize(mailboxes.size());
        for (const IndexToPair& given : indexes) {
            std::vector<RecordKeys>& keys = keys_.emplace_back();
            std::uint64_t reach = 0;
            for (const IndexRecord& record : given.index->records) {
                keys.push_back(keys_of(record));
                reach = std::max(reach, record.sound ? record.entry.mailbox_offset : 0);
            }
            found_.emplace_back(keys.size());
            // A mailbox grows, so of two stale indexes the one that reaches further is the later.
            freshness_.emplace_back(given.live && !given.index->superseded, given.live, reach);
        }
    }

    Pairing run() {
        std::vector<Placement> placements = place_indexes(messages_, mailboxes_, indexes_, keys_, lookup_);
        std::ranges::stable_sort(placements, std::greater(), [&](const Placement& p) {
            return std::tuple(std::get<0>(freshness_[p.index]), p.size_agrees, p.named, freshness_[p.index],
                              p.confirmed);
        });
        for (const Placement& placement : placements) apply(placement);

        std::vector<std::uint32_t> order(indexes_.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, std::greater(), [&](std::uint32_t index) { return freshness_[index]; });
        for (const std::uint32_t index : order) match_by_content(index);
        list_unmatched(order);
        return std::move(result_);
    }

private:
    const IndexRecord& record_of(RecordId id) const { return indexes_[id.index].index->records[id.record]; }

    void apply(const Placement& placement) {
        for (const auto& [record, message] : placement.matches) {
            const RecordId id{placement.index, record};
            Pairing::Verdict& verdict = result_.messages[message];
            found_[id.index][id.record] = true;
            if (verdict.record && (verdict.record->index != id.index || record_of(*verdict.record).sound)) continue;
            verdict.record = id;
            verdict.placed = true;
            verdict.converted = placement.converted;
        }
        if (result_.mailbox_indexes[placement.mailbox]) return;
        result_.mailbox_indexes[placement.mailbox] = placement.index;
        mark_omitted(placement);
    }

    /// A stale or damaged index proves nothing.
    void mark_omitted(const Placement& placement) {
        const Index& index = *indexes_[placement.index].index;
        const bool sound = index.has_header && index.faults.empty() && placement.confirmed == index.records.size();
        const bool in_use = indexes_[placement.index].live && !index.superseded;
        if (!sound || !in_use || (index.mailbox_size && !placement.size_agrees)) return;

        const MappedMailbox& box = mailboxes_[placement.mailbox];
        std::size_t end = box.first + box.count;
        if (!index.mailbox_size) {
            // With no size to check, mail after the last record may have come since the index was written.
            end = box.first;
            for (const auto& [record, message] : placement.matches) end = std::max<std::size_t>(end, message + 1);
        }
        for (std::size_t message = box.first; message < end; ++message) {
            if (messages_[message].has_start) result_.messages[message].omitted = true;
        }
        for (const auto& [record, message] : placement.matches) result_.messages[message].omitted = false;
    }

    void match_by_content(std::uint32_t index) {
        const std::uint32_t format = format_key(indexes_[index].index->format);
        for (std::uint32_t i = 0; i < keys_[index].size(); ++i) {
            const IndexRecord& record = record_of({index, i});
            for (const std::uint32_t candidate : lookup_.similar(record, keys_[index][i])) {
                const MessageToPair& message = messages_[candidate];
                const int agreed = agreement(record, keys_[index][i], message);
                if (agreed == 0) continue;
                found_[index][i] = true;
                // A copy in another program's mailbox shows that the mail is not gone, but the record is not its own.
                if (message.format != format && (message.format != 0 || message.length > 0)) continue;
                Pairing::Verdict& verdict = result_.messages[candidate];
                const int score = 2 * agreed + (record.sound ? 1 : 0);
                if (verdict.placed || score <= scores_[candidate]) continue;
                verdict.record = {index, i};
                scores_[candidate] = score;
            }
        }
    }

    /// Stale copies list one message many times, at offsets that compaction changes.
    void list_unmatched(std::span<const std::uint32_t> order) {
        std::set<std::tuple<int, std::uint64_t, std::int64_t>> seen;
        const auto is_new = [&](RecordId id) {
            const IndexRecord& record = record_of(id);
            const RecordKeys& keys = keys_[id.index][id.record];
            const std::uint64_t text = std::uint64_t{keys.subject} << 32 | keys.name;
            const bool by_length = seen.emplace(0, record.entry.length, record.sent).second;
            const bool by_text = seen.emplace(1, text, record.sent).second;
            const bool by_place = seen.emplace(2, record.entry.length, record.entry.mailbox_offset).second;
            return by_text && (record.sent == 0 || by_length) && (record.sound || by_place);
        };
        const auto each_record = [&](const auto& visit) {
            for (const std::uint32_t index : order) {
                for (std::uint32_t i = 0; i < keys_[index].size(); ++i) {
                    if (keys_[index][i].has_text) visit(RecordId{index, i}, found_[index][i]);
                }
            }
        };
        each_record([&](RecordId id, bool found) {
            if (found) is_new(id);
        });
        for (const bool sound : {true, false}) {
            each_record([&](RecordId id, bool found) {
                if (found || record_of(id).sound != sound || (!sound && !indexes_[id.index].live)) return;
                if (is_new(id)) result_.without_message.push_back(id);
            });
        }
        std::ranges::sort(result_.without_message, {}, [](RecordId id) { return std::pair(id.index, id.record); });
    }

    std::span<const MessageToPair> messages_;
    std::span<const MappedMailbox> mailboxes_;
    std::span<const IndexToPair> indexes_;
    const MessageLookup lookup_;
    std::vector<std::vector<RecordKeys>> keys_;
    std::vector<std::vector<bool>> found_;
    std::vector<std::tuple<bool, bool, std::uint64_t>> freshness_;
    std::vector<int> scores_;
    Pairing result_;
};

}  // namespace

Pairing pair_indexes(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
                     std::span<const IndexToPair> indexes) {
    return Pairer(messages, mailboxes, indexes).run();
}

}  // namespace mailcarve
