#include "engine/review/replies.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <set>
#include <span>

#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/rows/finding_rows.hpp"

namespace mailcarve {
namespace {

constexpr std::int64_t hour = 3600;
constexpr std::int64_t longest_wait = 90 * 24 * hour;
/// How far off a time can be that was stored without its zone.
constexpr std::int64_t widest_zone = 14 * hour;
constexpr std::size_t most_tried = 200;

/// Finds the message that a finding's headers name as its parent.
class NamedParents {
public:
    explicit NamedParents(const sql::Database& database) {
        for_each_links(database, [&](std::int64_t id, std::uint64_t own, std::uint64_t) {
            if (own != 0) ids_.emplace_back(own, id);
        });
        std::ranges::sort(ids_);
    }

    std::optional<std::int64_t> with_key(std::uint64_t key) const {
        const auto found = std::ranges::lower_bound(ids_, std::pair<std::uint64_t, std::int64_t>(key, 0));
        return found != ids_.end() && found->first == key ? std::optional(found->second) : std::nullopt;
    }

    /// Gives the keys of each finding's Message-ID and of its parent's, or 0 for either.
    template <typename Visit>
    static void for_each_links(const sql::Database& database, const Visit& visit) {
        sql::Rows rows = database.query("SELECT finding_id, links FROM group_keys");
        Buffer links;
        for (std::int64_t id = 0; rows.next(id, links);) {
            const FieldReader keys(links, ByteOrder::little);
            if (!keys.has(0, 8)) continue;
            const std::uint64_t last = keys.u64(links.size() - 8);
            visit(id, keys.u64(0), last == keys.u64(0) ? 0 : last);
        }
    }

private:
    std::vector<std::pair<std::uint64_t, std::int64_t>> ids_;
};

/// Without "Re:", "Re[2]:" and their German and Nordic forms.
std::string_view topic_of(std::string_view subject) {
    constexpr auto marks = std::to_array<std::string_view>({"re", "aw", "sv"});
    while (true) {
        subject = trimmed(subject);
        const std::size_t colon = subject.find_first_not_of("[]()^0123456789 ", 2);
        const auto starts = [&](std::string_view mark) { return starts_with_ignoring_case(subject, mark); };
        if (colon == std::string_view::npos || subject[colon] != ':' || std::ranges::none_of(marks, starts))
            return subject;
        subject.remove_prefix(colon + 1);
    }
}

struct Letter {
    std::uint64_t topic = 0;
    std::int64_t time = 0;
    std::int64_t id = 0;
    bool says_reply = false;
    bool has_message_id = false;
    bool has_zone = false;

    auto operator<=>(const Letter&) const = default;
};

template <typename Visit>
void for_each_letter(const sql::Database& database, bool without_message_id, const Visit& visit) {
    sql::Rows rows = database.query(
        "SELECT id, date_order, subject, message_id IS NOT NULL, length(coalesce(date, delivered)) > 19 FROM findings "
        "WHERE date_order IS NOT NULL AND (message_id IS NULL OR NOT ?)",
        {without_message_id});
    std::string subject;
    for (Letter letter; rows.next(letter.id, letter.time, subject, letter.has_message_id, letter.has_zone);) {
        const std::string_view topic = topic_of(subject);
        letter.topic = quick_hash(topic);
        letter.says_reply = topic.size() < trimmed(subject).size();
        if (!topic.empty()) visit(letter);
    }
}

/// Those on a topic that some message without a Message-ID has, by topic and time.
std::vector<Letter> letters_in_question(const sql::Database& database) {
    std::vector<std::uint64_t> topics;
    for_each_letter(database, true, [&](const Letter& letter) { topics.push_back(letter.topic); });
    std::vector<Letter> letters;
    if (topics.empty()) return letters;
    std::ranges::sort(topics);
    for_each_letter(database, false, [&](const Letter& letter) {
        if (std::ranges::binary_search(topics, letter.topic)) letters.push_back(letter);
    });
    std::ranges::sort(letters);
    return letters;
}

/// Reads each finding's addresses once.
class Directions {
public:
    explicit Directions(const sql::Database& database) : database_(database) {}

    bool are_opposite(std::int64_t one, std::int64_t other) {
        const Addresses &a = addresses_of(one), &b = addresses_of(other);
        return a.sender != b.sender && a.recipients.contains(b.sender) && b.recipients.contains(a.sender);
    }

private:
    struct Addresses {
        std::string sender;
        std::set<std::string> recipients;
    };

    const Addresses& addresses_of(std::int64_t id) {
        const auto [place, is_new] = known_.try_emplace(id);
        Addresses& addresses = place->second;
        if (!is_new) return addresses;
        select_findings(database_, id, id, Content::omit, [&](const StoredFinding& stored) {
            for (const Party& party : stored.mail.parties) {
                if (party.address.empty()) continue;
                if (party.role != Role::from) {
                    addresses.recipients.insert(lowered(party.address));
                } else if (addresses.sender.empty()) {
                    addresses.sender = lowered(party.address);
                }
            }
        });
        return addresses;
    }

    const sql::Database& database_;
    std::map<std::int64_t, Addresses> known_;
};

/// `letters` have one topic. A reply that names its parent answers none that has another Message-ID.
std::optional<std::int64_t> presumed_parent(std::span<const Letter> letters, std::size_t position, bool names_parent,
                                            Directions& directions) {
    const Letter& reply = letters[position];
    const auto fits = [&](const Letter& other) {
        return (!other.has_message_id || (!reply.has_message_id && !names_parent)) &&
               directions.are_opposite(reply.id, other.id);
    };
    for (std::size_t back = 1; back <= std::min(position, most_tried); ++back) {
        const Letter& other = letters[position - back];
        if (reply.time - other.time > longest_wait) break;
        if (fits(other)) return other.id;
    }
    // The message that opened the topic may only seem to be the later one.
    for (const Letter& other : letters.subspan(position + 1, std::min(letters.size() - position - 1, most_tried))) {
        if (other.time - reply.time > widest_zone) break;
        if (!other.says_reply && !(other.has_zone && reply.has_zone) && reply.says_reply && fits(other))
            return other.id;
    }
    return std::nullopt;
}

Replies named_replies(const sql::Database& database, const std::function<bool(std::int64_t id)>& is_wanted) {
    const NamedParents parents(database);
    Replies replies;
    NamedParents::for_each_links(database, [&](std::int64_t id, std::uint64_t, std::uint64_t parent) {
        if (parent != 0 && is_wanted(id)) replies[id].parent = parents.with_key(parent);
    });
    return replies;
}

}  // namespace

Replies presumed_replies_in(const sql::Database& database) {
    const std::vector<Letter> all = letters_in_question(database);
    if (all.empty()) return {};
    std::vector<std::int64_t> ids(all.size());
    std::ranges::transform(all, ids.begin(), &Letter::id);
    std::ranges::sort(ids);
    const Replies named = named_replies(database, [&](std::int64_t id) { return std::ranges::binary_search(ids, id); });

    Replies presumed;
    for (auto first = all.begin(); first != all.end();) {
        const std::span letters(first, std::ranges::upper_bound(first, all.end(), first->topic, {}, &Letter::topic));
        first += std::ssize(letters);
        Directions directions(database);
        for (std::size_t position = 0; position < letters.size(); ++position) {
            const auto stated = named.find(letters[position].id);
            const bool names_parent = stated != named.end();
            if (names_parent ? stated->second.parent.has_value() : !letters[position].says_reply) continue;
            if (const auto parent = presumed_parent(letters, position, names_parent, directions))
                presumed[letters[position].id] = {parent, true};
        }
    }
    return presumed;
}

Replies replies_in(const sql::Database& database) {
    Replies replies = presumed_replies_in(database);
    replies.merge(named_replies(database, [](std::int64_t) { return true; }));
    return replies;
}

}  // namespace mailcarve
