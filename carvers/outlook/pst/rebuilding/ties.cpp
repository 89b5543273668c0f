#include "carvers/outlook/pst/rebuilding/ties.hpp"

#include <tuple>

#include "carvers/outlook/pst/rebuilding/parts.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

/// Block ids rise by this.
constexpr std::uint64_t id_step = 4;
/// In blocks written.
constexpr std::uint64_t adjacent_distance = 4, near_distance = 32;
/// A mark that more messages share than this says nothing.
constexpr std::size_t most_sharers = 16;
constexpr std::size_t neighbours_tried = 3;
/// Older writers count a message's size without some of the room that its tables take.
constexpr std::int64_t size_slack = 16 * kibibyte;

/// Positions by a key that several may share.
class Holders {
public:
    using Entry = std::pair<std::uint64_t, std::size_t>;

    void add(std::uint64_t key, std::size_t position) { entries_.emplace_back(key, position); }
    void sort() { std::ranges::sort(entries_); }
    std::span<const Entry> of(std::uint64_t key) const { return with_key(entries_, key, &Entry::first); }
    /// Those on both sides of a key.
    std::span<const Entry> around(std::uint64_t key, std::size_t each_side) const {
        const auto at =
            static_cast<std::size_t>(std::ranges::lower_bound(entries_, key, {}, &Entry::first) - entries_.begin());
        const std::size_t begin = at - std::min(at, each_side);
        return std::span(entries_).subspan(begin, std::min(at + each_side, entries_.size()) - begin);
    }

private:
    std::vector<Entry> entries_;
};

std::uint64_t key_of(const Names& names) {
    std::uint64_t key = 0;
    for (const std::uint64_t name : names) key = key * 31 + name;
    return key;
}

bool share_a_name(const Names& a, const Names& b) {
    return std::ranges::any_of(a, [&](std::uint64_t name) { return std::ranges::binary_search(b, name); });
}

/// Each of the three keys of messages and of subnode blocks, and their ids.
struct Keys {
    Holders by_id, by_value, by_size, by_names;

    void add(std::size_t position, std::uint64_t id, std::span<const std::uint32_t> values, std::int64_t size,
             const Names& names) {
        by_id.add(id, position);
        if (!values.empty()) by_value.add(values.back(), position);
        by_size.add(static_cast<std::uint64_t>(size), position);
        if (!names.empty()) by_names.add(key_of(names), position);
    }
    void sort() {
        for (Holders* holders : {&by_id, &by_value, &by_size, &by_names}) holders->sort();
    }
};

struct Match {
    std::size_t claim = 0, parts = 0;
    std::uint8_t clues = 0;
    std::uint64_t distance = 0;

    bool has(std::uint8_t any) const { return (clues & any) != 0; }
    /// Lower is better.
    auto rank() const {
        return std::tuple(!(has(clue::value_ids) && has(clue::adjacent)), !has(clue::size), !has(clue::value_ids),
                          !has(clue::adjacent), !has(clue::recipients), distance, claim, parts);
    }
};

class Matchmaker {
public:
    Matchmaker(const Contents& contents, const LooseBlocks& loose, std::vector<Parts> parts, std::vector<Claim>& claims)
        : parts_(std::move(parts)), claims_(claims), owners_(parts_.size()) {
        for (std::size_t i = 0; i < parts_.size(); ++i) {
            offers_.add(i, parts_[i].id, parts_[i].long_values, parts_[i].size, parts_[i].names);
        }
        for (std::size_t i = 0; i < claims_.size(); ++i) {
            const Outline& message = *claims_[i].message;
            wants_.add(i, message.data_id, message.long_values, message.size_of_parts, message.names);
        }
        offers_.sort();
        wants_.sort();
        for (const std::uint64_t id : loose.recipient_tables) {
            BlockReader reader = contents.reader();
            if (loose.subnode_with(id) == nullptr)
                stray_tables_.emplace_back(key_of(recipient_names(reader, id, 0)), id);
        }
        std::ranges::sort(stray_tables_);
    }

    void run() {
        std::vector<Match> matches;
        for (std::size_t i = 0; i < claims_.size(); ++i) {
            if (claims_[i].is_known) {
                for (const auto& [id, position] : offers_.by_id.of(claims_[i].subnode_id)) owners_[position] = i;
            } else {
                add_matches(i, matches);
            }
        }
        std::ranges::sort(matches, {}, &Match::rank);
        for (const Match& match : matches) settle(match);
    }

private:
    const Outline& message_of(std::size_t claim) const { return *claims_[claim].message; }

    void add_matches(std::size_t claim, std::vector<Match>& matches) const {
        const Outline& message = message_of(claim);
        std::vector<std::size_t> tried;
        const auto add = [&](std::span<const Holders::Entry> holders) {
            if (holders.size() > most_sharers) return;
            for (const Holders::Entry& holder : holders) tried.push_back(holder.second);
        };
        add(offers_.by_id.around(message.data_id, neighbours_tried));
        add(offers_.by_size.of(static_cast<std::uint64_t>(message.size_of_parts)));
        add(offers_.by_names.of(key_of(message.names)));
        if (!message.long_values.empty()) add(offers_.by_value.of(message.long_values.back()));
        std::ranges::sort(tried);
        drop_repeats(tried);
        for (const std::size_t position : tried) {
            const Match match{claim, position, clues_for(claim, position),
                              blocks_between(message.data_id, parts_[position].id)};
            if (!is_contradicted(match) && is_enough(match)) matches.push_back(match);
        }
    }

    /// Whether all who hold a key are states of this message.
    bool is_alone(std::size_t claim, std::span<const Holders::Entry> holders) const {
        return holders.size() <= most_sharers && std::ranges::all_of(holders, [&](const Holders::Entry& holder) {
                   return holder.second == claim ||
                          is_same_message(message_of(claim).marks, message_of(holder.second).marks);
               });
    }

    std::uint8_t clues_for(std::size_t claim, std::size_t position) const {
        const Outline& message = message_of(claim);
        const Parts& parts = parts_[position];
        std::uint8_t clues = order_clue(claim, parts);
        const std::int64_t excess = parts.size - message.size_of_parts, slack = size_slack + parts.size / 16;
        if (parts.knows_size && excess == 0) {
            clues |= clue::size;
        } else if (excess <= slack && (excess >= -slack || !parts.knows_size)) {
            clues |= clue::rough_size;
        }
        // Outlook never uses a value's id twice. Other writers start afresh in each message.
        if (!message.long_values.empty() && message.long_values == parts.long_values &&
            is_alone(claim, wants_.by_value.of(message.long_values.back())) &&
            offers_.by_value.of(message.long_values.back()).size() <= most_sharers) {
            clues |= clue::value_ids;
        }
        if (!message.names.empty() && message.names == parts.names) clues |= clue::recipients;
        return clues;
    }

    /// A message's properties are written after its parts, or among them, with no other message's between.
    std::uint8_t order_clue(std::size_t claim, const Parts& parts) const {
        const std::uint64_t id = message_of(claim).data_id, distance = blocks_between(id, parts.id);
        if (distance > near_distance || id < parts.first_id) return 0;
        const auto is_between = [&](const Holders::Entry& other) {
            return other.first > std::min(id, parts.id) && other.first < std::max(id, parts.id);
        };
        for (const Holders::Entry& other : wants_.by_id.around(id, near_distance)) {
            if (is_between(other) && !is_alone(claim, {&other, 1})) return 0;
        }
        if (std::ranges::any_of(offers_.by_id.around(id, 1), is_between)) return 0;
        // Too close for the message to have had parts of its own between the two.
        const Outline& message = message_of(claim);
        const std::uint64_t room_before = message.has_attachments && !message.names.empty() ? 3 : 1;
        return distance <= (id < parts.id ? adjacent_distance : room_before) ? clue::adjacent : clue::near;
    }

    bool is_contradicted(const Match& match) const {
        const Outline& message = message_of(match.claim);
        const Parts& parts = parts_[match.parts];
        if (!std::ranges::includes(parts.long_values, message.long_values)) return true;
        if (message.has_attachments && !parts.has_attachments) return true;
        if (match.has(clue::size) && match.has(clue::value_ids)) return false;
        if (!match.has(clue::size) && parts.id > message.data_id && match.distance > near_distance) return true;
        if (!message.names.empty() && !parts.names.empty() && !share_a_name(message.names, parts.names)) return true;
        if (!message.names.empty() && parts.recipient_table == 0) return true;
        if (!match.has(clue::size) && parts.long_values != message.long_values) return true;
        if (!match.has(clue::size | clue::value_ids) && parts.has_attachments != message.has_attachments) return true;
        if (match.has(clue::value_ids | clue::adjacent)) return false;
        return !match.has(clue::size | clue::rough_size) || has_nearer_table(message, parts);
    }

    /// A table of the same recipients that no subnode block names shows that the message's own is lost.
    bool has_nearer_table(const Outline& message, const Parts& parts) const {
        const std::uint64_t reach = blocks_between(message.data_id, parts.recipient_table) * id_step;
        const std::uint64_t key = key_of(message.names);
        const auto nearest =
            std::ranges::lower_bound(stray_tables_, std::pair(key, message.data_id - std::min(reach, message.data_id)));
        return parts.recipient_table != 0 && nearest != stray_tables_.end() && nearest->first == key &&
               nearest->second < message.data_id + std::min(reach, adjacent_distance * id_step);
    }

    bool is_enough(const Match& match) const {
        const Outline& message = message_of(match.claim);
        const Parts& parts = parts_[match.parts];
        if (match.has(clue::value_ids))
            return match.has(clue::size | clue::recipients | clue::adjacent | clue::near | clue::rough_size);
        if (match.has(clue::adjacent)) {
            return match.has(clue::size | clue::recipients) ||
                   (match.has(clue::rough_size) && (parts.has_attachments || !parts.long_values.empty()));
        }
        if (match.has(clue::near) && (match.has(clue::size) || (match.has(clue::recipients) && !parts.has_attachments)))
            return true;
        // From afar, a mark counts only if nothing else on either side has it.
        if (message.data_id < parts.first_id) return false;
        const auto size = static_cast<std::uint64_t>(parts.size);
        const bool has_sole_size =
            match.has(clue::size) && is_sole(match, wants_.by_size.of(size), offers_.by_size.of(size));
        if (has_sole_size && (match.has(clue::recipients) || (message.names.empty() && parts.names.empty())))
            return true;
        const std::uint64_t names = key_of(message.names);
        return match.has(clue::recipients) && (match.has(clue::near) || !parts.has_attachments) &&
               is_sole(match, wants_.by_names.of(names), offers_.by_names.of(names));
    }

    /// Whether no other message with these recipients wants a key, and no other subnode block with them offers it.
    bool is_sole(const Match& match, std::span<const Holders::Entry> wanting,
                 std::span<const Holders::Entry> offering) const {
        if (wanting.size() > most_sharers || offering.size() > most_sharers) return false;
        const auto is_rival_message = [&](const Holders::Entry& other) {
            return message_of(other.second).names == message_of(match.claim).names &&
                   !is_alone(match.claim, {&other, 1});
        };
        const auto is_rival_block = [&](const Holders::Entry& other) {
            return other.second != match.parts && parts_[other.second].names == parts_[match.parts].names;
        };
        return std::ranges::none_of(wanting, is_rival_message) && std::ranges::none_of(offering, is_rival_block);
    }

    /// Two states of a message share a subnode block if just its own properties changed, as when it was read.
    void settle(const Match& match) {
        Claim& claim = claims_[match.claim];
        std::optional<std::size_t>& owner = owners_[match.parts];
        if (claim.subnode_id != 0) return;
        if (owner) {
            const Outline& other = message_of(*owner);
            if (!is_same_message(claim.message->marks, other.marks)) return;
            if (!match.has(clue::size) && claim.message->size_of_parts != other.size_of_parts) return;
        }
        claim.subnode_id = parts_[match.parts].id;
        claim.clues = match.clues | (owner ? clue::other_state : 0);
        if (!owner) owner = match.claim;
    }

    std::vector<Parts> parts_;
    std::vector<Claim>& claims_;
    std::vector<std::optional<std::size_t>> owners_;  ///< claims, by position in `parts_`
    Keys offers_, wants_;
    std::vector<std::pair<std::uint64_t, std::uint64_t>> stray_tables_;  ///< the key of the names, and the id
};

}  // namespace

std::string clues_in_words(std::uint8_t clues) {
    constexpr std::pair<std::uint8_t, std::string_view> words[] = {
        {clue::size, "its parts have just the size that the message states"},
        {clue::rough_size, "its parts have about the size that the message states"},
        {clue::value_ids, "it holds the long values that this message, and no other, names"},
        {clue::recipients, "its recipients are those that the message displays"},
        {clue::adjacent, "the two were written one after the other"},
        {clue::near, "no other message that survives was written between the two"},
        {clue::other_state, "another state of this message has it too"},
    };
    std::string text;
    for (const auto& [which, sentence] : words) {
        if ((clues & which) != 0) text.append(text.empty() ? "" : "; ").append(sentence);
    }
    if ((clues & (clue::size | clue::adjacent)) == 0) text += "; it may be that of an earlier state of this message";
    return text;
}

void infer_ties(const Contents& contents, const LooseBlocks& loose, const std::vector<std::uint64_t>& taken,
                std::vector<Claim>& claims) {
    if (std::ranges::all_of(claims, &Claim::is_known)) return;
    std::vector<std::uint64_t> nested, ids;
    for (const Node& node : loose.subnodes) nested.push_back(node.subnode_id);
    std::ranges::sort(nested);
    for (const std::uint64_t id : loose.subnode_blocks) {
        if (!std::ranges::binary_search(nested, id) && !std::ranges::binary_search(taken, id)) ids.push_back(id);
    }
    for (const Claim& claim : claims) {
        if (claim.subnode_id != 0) ids.push_back(claim.subnode_id);
    }
    std::ranges::sort(ids);
    drop_repeats(ids);
    std::vector<Parts> parts(ids.size());
    for_each_parallel(ids.size(), contents.threads, 64,
                      [&](std::size_t i, unsigned) { parts[i] = parts_of(contents, ids[i]); });
    Matchmaker(contents, loose, std::move(parts), claims).run();
}

}  // namespace mailcarve::pst
