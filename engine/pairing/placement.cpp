#include "engine/pairing/placement.hpp"

#include <map>

#include "engine/base/sorted.hpp"
#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t voters = 32;
constexpr std::size_t most_tried = 6;

/// A mailbox, whether its line ends are converted, and the shift.
using Guess = std::tuple<std::uint32_t, bool, std::int64_t>;

std::int64_t growth_of(const MessageToPair& message) {
    return message.length == 0 ? 0 : static_cast<std::int64_t>(message.converted_length()) - message.length;
}

/// How many folders, from the root, two paths share.
std::ptrdiff_t shared_folders(std::string_view a, std::string_view b) {
    return std::count(a.begin(), std::ranges::mismatch(a, b).in1, '/');
}

class Placer {
public:
    Placer(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
           const MessageLookup& lookup)
        : messages_(messages), mailboxes_(mailboxes), lookup_(lookup), converted_(messages.size()) {
        for (std::uint32_t box = 0; box < mailboxes.size(); ++box) {
            by_path_.emplace(lowered(mailboxes[box].path), box);
            std::int64_t growth = 0;
            for (std::size_t i = mailboxes[box].first; i < mailboxes[box].first + mailboxes[box].count; ++i) {
                converted_[i] = messages[i].position + growth;
                growth += growth_of(messages[i]);
            }
            converted_sizes_.push_back(mailboxes[box].size + growth);
        }
    }

    std::optional<Placement> place(const IndexToPair& given, std::span<const RecordKeys> keys) const {
        std::vector<std::uint32_t> named;
        for (const std::string& path : given.mailbox_paths) {
            const auto [first, last] = by_path_.equal_range(lowered(path));
            for (auto entry = first; entry != last; ++entry) named.push_back(entry->second);
        }
        std::vector<Guess> guesses;
        for (const std::uint32_t box : named) guesses.insert(guesses.end(), {{box, false, 0}, {box, true, 0}});
        for (const auto& [box, converted, shift] : likeliest(*given.index, keys)) {
            guesses.insert(guesses.end(), {{box, converted, shift}, {box, converted, 0}});
        }
        std::ranges::sort(guesses);
        drop_repeats(guesses);

        std::optional<Placement> best;
        const auto rank = [&](const Placement& p) {
            return std::tuple(p.confirmed - p.disputed, p.named, p.size_agrees, p.shift == 0, p.exact, !p.converted,
                              shared_folders(given.path, mailboxes_[p.mailbox].path));
        };
        for (const auto& [box, converted, shift] : guesses) {
            Placement placement{0, box, converted, shift, std::ranges::count(named, box) > 0};
            match(*given.index, keys, placement);
            if (!holds(*given.index, keys, placement)) continue;
            if (!best || rank(placement) > rank(*best)) {
                best = std::move(placement);
            } else if (rank(placement) == rank(*best)) {
                best->ambiguous = true;
            }
        }
        return best;
    }

private:
    std::uint64_t position(std::size_t message, bool converted) const {
        return converted ? converted_[message] : messages_[message].position;
    }

    /// Each of a few records votes for the placements that would put it on a message like its own.
    std::vector<Guess> likeliest(const Index& index, std::span<const RecordKeys> keys) const {
        std::map<Guess, int> votes;
        for (std::size_t i = 0; i < keys.size(); i += keys.size() / voters + 1) {
            const IndexRecord& record = index.records[i];
            std::vector<std::uint32_t> candidates;
            std::ranges::set_union(lookup_.of_length(record, keys[i]), lookup_.similar(record, keys[i]),
                                   std::back_inserter(candidates));
            for (const std::uint32_t message : candidates) {
                const auto box = std::ranges::upper_bound(mailboxes_, message, {}, &MappedMailbox::first);
                if (box == mailboxes_.begin() || messages_[message].cluster != 0) continue;
                if (subject_disagrees(keys[i], messages_[message].keys)) continue;
                if (time_disagrees(record, messages_[message].keys)) continue;
                const bool converted = !length_agrees(record, keys[i], messages_[message]);
                if (converted && !length_agrees(record, keys[i], messages_[message], true)) continue;
                const auto shift =
                    static_cast<std::int64_t>(record.entry.mailbox_offset - position(message, converted));
                votes[{box - mailboxes_.begin() - 1, converted, shift}] += shift == 0 ? 3 : 2;
            }
        }
        std::vector<Guess> guesses;
        guesses.reserve(votes.size());
        for (const auto& [guess, count] : votes) guesses.push_back(guess);
        std::ranges::stable_sort(guesses, std::greater(), [&](const Guess& guess) { return votes[guess]; });
        guesses.resize(std::min(guesses.size(), most_tried));
        return guesses;
    }

    void match(const Index& index, std::span<const RecordKeys> keys, Placement& placement) const {
        const MappedMailbox& box = mailboxes_[placement.mailbox];
        const std::uint64_t size = placement.converted ? converted_sizes_[placement.mailbox] : box.size;
        placement.size_agrees = index.mailbox_size == size + placement.shift;
        const auto messages = messages_.subspan(box.first, box.count);
        const auto position_of = [&](const MessageToPair& message) {
            return position(&message - messages_.data(), placement.converted);
        };
        for (std::uint32_t i = 0; i < keys.size(); ++i) {
            const IndexRecord& record = index.records[i];
            const std::uint64_t wanted = record.entry.mailbox_offset - placement.shift;
            const auto found = std::ranges::lower_bound(messages, wanted, {}, position_of);
            if (found == messages.end() || position_of(*found) != wanted) continue;
            const bool length = length_agrees(record, keys[i], *found, placement.converted);
            const bool subject = keys[i].subject != 0 && keys[i].subject == found->keys.subject;
            const bool other_subject = subject_disagrees(keys[i], found->keys);
            const bool other_time = time_disagrees(record, found->keys);
            // Every generation of a mailbox has a message at offset 0.
            if (!length && !subject && (wanted == 0 || other_subject)) continue;
            if (record.sound && other_time && (other_subject || !length) && !placement.size_agrees) continue;
            if (length || subject) {
                // A body line that looks like a separator makes two messages of one.
                const std::uint64_t end = wanted + record.entry.length;
                ++placement.confirmed;
                placement.disputed += other_subject || other_time ? 1 : 0;
                placement.exact +=
                    length || end == size || std::ranges::binary_search(messages, end, {}, position_of) ? 1 : 0;
            }
            placement.matches.emplace_back(i, &*found - messages_.data());
        }
    }

    static bool holds(const Index& index, std::span<const RecordKeys> keys, const Placement& placement) {
        if (index.records.empty()) return placement.named && placement.size_agrees;
        if (placement.confirmed == 0) return false;
        if (placement.named && placement.shift == 0) return true;
        // One length fits some message by chance, if the offset is free to shift.
        const bool unshifted = placement.shift == 0 && !placement.converted;
        const std::size_t fewest = keys.front().has_text || unshifted ? std::min<std::size_t>(keys.size(), 2) : 3;
        return placement.confirmed >= fewest && 4 * placement.confirmed >= keys.size();
    }

    std::span<const MessageToPair> messages_;
    std::span<const MappedMailbox> mailboxes_;
    const MessageLookup& lookup_;
    std::vector<std::uint64_t> converted_;
    std::vector<std::uint64_t> converted_sizes_;
    std::multimap<std::string, std::uint32_t> by_path_;
};

}  // namespace

std::vector<std::int64_t> offsets_by(const Placement& placement, std::span<const MessageToPair> mailbox) {
    std::vector<std::int64_t> offsets;
    std::int64_t shift = placement.shift;
    for (const MessageToPair& message : mailbox) {
        offsets.push_back(static_cast<std::int64_t>(message.position) + shift);
        if (placement.converted) shift += growth_of(message);
    }
    return offsets;
}

std::vector<Placement> place_indexes(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
                                     std::span<const IndexToPair> indexes,
                                     std::span<const std::vector<RecordKeys>> record_keys,
                                     const MessageLookup& lookup) {
    std::vector<Placement> placements;
    if (mailboxes.empty()) return placements;
    const Placer placer(messages, mailboxes, lookup);
    for (std::uint32_t index = 0; index < indexes.size(); ++index) {
        if (std::optional<Placement> placement = placer.place(indexes[index], record_keys[index])) {
            placement->index = index;
            placements.push_back(std::move(*placement));
        }
    }
    return placements;
}

}  // namespace mailcarve
