#include "engine/pairing/pairing.hpp"

#include <map>
#include <numeric>

#include "engine/pairing/by_message_id.hpp"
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
            // While a mailbox keeps its size, its index can only lose records.
            const std::int64_t later =
                p.size_agrees && is_sound(p) ? -static_cast<std::int64_t>(p.confirmed) : INT64_MIN;
            return std::tuple(std::get<0>(freshness_[p.index]), p.size_agrees, p.named, later, freshness_[p.index],
                              p.confirmed);
        });
        for (const Placement& placement : placements) apply(placement);

        std::vector<std::uint32_t> order(indexes_.size());
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, std::greater(), [&](std::uint32_t index) { return freshness_[index]; });
        std::vector<bool> placed;
        placed.reserve(messages_.size());
        for (const Pairing::Verdict& verdict : result_.messages) placed.push_back(verdict.placed);
        const MessageLookup unplaced(messages_, placed);
        for (const std::uint32_t index : order) match_by_content(index, unplaced);
        match_tails();
        list_unmatched(order);
        return std::move(result_);
    }

private:
    const IndexRecord& record_of(RecordId id) const { return indexes_[id.index].index->records[id.record]; }

    /// Whether the message has a record of its own already, which shows that this one is of a look-alike.
    bool is_look_alike(RecordId id, std::uint32_t message) const {
        const Pairing::Verdict& verdict = result_.messages[message];
        if (!verdict.record || !verdict.placed) return false;
        const IndexRecord &own = record_of(*verdict.record), &other = record_of(id);
        if (!own.sound || !other.sound) return false;
        if (verdict.record->index == id.index) return own.entry.mailbox_offset != other.entry.mailbox_offset;
        if (indexes_[verdict.record->index].index->format != indexes_[id.index].index->format) return false;
        // A time that a flipped bit has changed passes every check of the record.
        const bool damaged =
            !indexes_[verdict.record->index].index->faults.empty() || !indexes_[id.index].index->faults.empty();
        if (damaged && own.entry.mailbox_offset == other.entry.mailbox_offset && own.entry.length == other.entry.length)
            return false;
        if (time_agrees(other, messages_[message].keys) && !time_agrees(own, messages_[message].keys)) return false;
        // Sending a queued message, which has no Date header, gives its record a new time.
        if (messages_[message].keys.sent == 0 && own.entry.status != other.entry.status) return false;
        return own.sent != 0 && other.sent != 0 && own.sent != other.sent;
    }

    /// After compaction, another message of the same length may lie where a stale record points.
    bool fits_better_elsewhere(RecordId id, std::uint32_t message) const {
        const IndexRecord& record = record_of(id);
        const RecordKeys& keys = keys_[id.index][id.record];
        const MessageKeys& own = messages_[message].keys;
        if (!subject_disagrees(keys, own) && !time_disagrees(record, own)) return false;
        const int here = agreement(record, keys, messages_[message]);
        return std::ranges::any_of(lookup_.similar(record, keys), [&](std::uint32_t other) {
            return agreement(record, keys, messages_[other]) > here;
        });
    }

    void apply(const Placement& placement) {
        bool all_kept = true;
        for (const auto& [record, message] : placement.matches) {
            const RecordId id{placement.index, record};
            if (is_look_alike(id, message) || (!placement.size_agrees && fits_better_elsewhere(id, message))) {
                all_kept = false;
                continue;
            }
            Pairing::Verdict& verdict = result_.messages[message];
            found_[id.index][id.record] = true;
            if (verdict.record && (verdict.record->index != id.index || record_of(*verdict.record).sound)) continue;
            verdict.record = id;
            verdict.placed = true;
            verdict.converted = placement.converted;
        }
        if (result_.mailbox_indexes[placement.mailbox]) return;
        result_.mailbox_indexes[placement.mailbox] = placement.index;
        if (all_kept && is_sound(placement) && is_current(placement)) mark_omitted(placement);
    }

    bool is_sound(const Placement& placement) const {
        const Index& index = *indexes_[placement.index].index;
        return index.has_header && index.faults.empty() && placement.exact == index.records.size();
    }

    bool is_current(const Placement& placement) const {
        const IndexToPair& given = indexes_[placement.index];
        if (!given.live || given.index->superseded || placement.ambiguous) return false;
        if (given.index->mailbox_size) return placement.size_agrees;
        if (placement.shift != 0) return false;
        const MappedMailbox& box = mailboxes_[placement.mailbox];
        return placement.named || std::ranges::any_of(placement.matches, [&](const auto& match) {
                   return match.second + 1 == box.first + box.count;
               });
    }

    void mark_omitted(const Placement& placement) {
        const Index& index = *indexes_[placement.index].index;
        Runs listed;
        std::uint64_t reach = 0;
        for (const IndexRecord& record : index.records) {
            listed.push_back({record.entry.mailbox_offset, record.entry.length});
            reach = std::max(reach, listed.back().end());
        }
        // With no size to check, mail after the last record may have come since the index was written.
        const auto end = static_cast<std::int64_t>(index.mailbox_size.value_or(reach));
        const RunSet covered(std::move(listed));
        const MappedMailbox& box = mailboxes_[placement.mailbox];
        const std::vector<std::int64_t> offsets = offsets_by(placement, messages_.subspan(box.first, box.count));
        for (std::size_t i = 0; i < box.count; ++i) {
            if (!messages_[box.first + i].has_start || offsets[i] < 0 || offsets[i] >= end) continue;
            result_.messages[box.first + i].omitted = !covered.contains(offsets[i]);
        }
        for (const auto& [record, message] : placement.matches) result_.messages[message].current = true;
    }

    void match_by_content(std::uint32_t index, const MessageLookup& unplaced) {
        const std::uint32_t format = format_key(indexes_[index].index->format);
        for (std::uint32_t i = 0; i < keys_[index].size(); ++i) {
            const IndexRecord& record = record_of({index, i});
            const bool placed = found_[index][i];
            for (const std::uint32_t candidate : (placed ? unplaced : lookup_).similar(record, keys_[index][i])) {
                const MessageToPair& message = messages_[candidate];
                const int agreed = agreement(record, keys_[index][i], message);
                if (agreed == 0 || is_look_alike({index, i}, candidate)) continue;
                found_[index][i] = true;
                // A copy in another mailbox shows that the mail is not gone, but the record is not its own.
                if (message.format != format && (message.format != 0 || message.length > 0)) continue;
                if (placed && message.cluster == 0 && message.position != record.entry.mailbox_offset) continue;
                Pairing::Verdict& verdict = result_.messages[candidate];
                const int score = 2 * agreed + (record.sound ? 1 : 0);
                if (verdict.placed || score <= scores_[candidate]) continue;
                verdict.record = {index, i};
                scores_[candidate] = score;
            }
        }
    }

    /// A message that lost its start has the record that ends where the next message's begins.
    void match_tails() {
        std::map<std::uint32_t, std::map<std::uint64_t, std::uint32_t>> ends;
        for (std::size_t i = 0; i + 1 < messages_.size(); ++i) {
            const MessageToPair &tail = messages_[i], &next = messages_[i + 1];
            const std::optional<RecordId> after = result_.messages[i + 1].record;
            const std::uint64_t end = tail.position + tail.found;
            if (tail.has_start || !after || result_.messages[i].record) continue;
            if (next.position != (tail.cluster == 0 ? end : end % tail.cluster)) continue;
            const auto [by_end, added] = ends.try_emplace(after->index);
            for (std::uint32_t n = 0; added && n < keys_[after->index].size(); ++n) {
                const IndexRecord& record = record_of({after->index, n});
                if (record.sound) by_end->second.emplace(record.entry.mailbox_offset + record.entry.length, n);
            }
            const std::uint64_t start = record_of(*after).entry.mailbox_offset;
            const auto before = by_end->second.lower_bound(start - std::min(start, closing_blank_lines));
            if (before == by_end->second.end() || before->first > start) continue;
            if (record_of({after->index, before->second}).entry.length < tail.found) continue;
            result_.messages[i].record = {after->index, before->second};
            found_[after->index][before->second] = true;
        }
    }

    /// Stale copies list one message many times, at offsets that compaction changes.
    void list_unmatched(std::span<const std::uint32_t> order) {
        std::map<std::tuple<int, std::uint64_t, std::int64_t>, RecordId> seen;
        const auto is_new = [&](RecordId id) {
            const IndexRecord& record = record_of(id);
            const RecordKeys& keys = keys_[id.index][id.record];
            const auto unseen = [&](int kind, std::uint64_t first, std::int64_t second) {
                const auto [earlier, added] = seen.try_emplace({kind, first, second}, id);
                // An index lists no message twice.
                return added || (record.sound && earlier->second.index == id.index &&
                                 record_of(earlier->second).entry.mailbox_offset != record.entry.mailbox_offset);
            };
            const std::uint64_t place = record.entry.mailbox_offset << 32 | record.entry.length;
            const bool by_text = unseen(0, std::uint64_t{keys.subject} << 32 | keys.name, record.sent);
            const bool by_length = unseen(1, record.entry.length, record.sent);
            const bool by_place = unseen(2, place, 0);
            // Only a sound record in a file is trusted to differ in nothing but its text.
            const bool trusted = record.sound && indexes_[id.index].live;
            return by_text && (trusted || record.sent == 0 || by_length) && (record.sound || by_place);
        };
        const auto each_record = [&](const auto& visit) {
            for (const std::uint32_t index : order) {
                for (std::uint32_t i = 0; i < keys_[index].size(); ++i) {
                    const IndexRecord& record = record_of({index, i});
                    if (keys_[index][i].has_text || (record.sound && record.sent != 0))
                        visit(RecordId{index, i}, found_[index][i]);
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
    const Index nothing;
    std::vector<IndexToPair> by_place(indexes.begin(), indexes.end());
    for (IndexToPair& given : by_place) {
        if (given.index->by_message_id) given = {&nothing};
    }
    Pairing pairing = Pairer(messages, mailboxes, by_place).run();
    pair_by_message_id(messages, mailboxes, indexes, pairing);
    return pairing;
}

}  // namespace mailcarve
