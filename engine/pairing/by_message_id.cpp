#include "engine/pairing/by_message_id.hpp"

#include <charconv>
#include <map>
#include <set>

#include "engine/base/sorted.hpp"
#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_copies = 64;

/// How surely a record is that of one copy of a message. A later tie is stronger.
enum class Tie : std::uint8_t {
    none,
    dropped_offset,
    offset,
    dropped_in_mailbox,
    in_mailbox,
    dropped_exactly,
    exactly
};

/// Mail without a Message-ID is looked up by its time.
std::uint64_t identity_of(const MessageKeys& keys) { return keys.id != 0 ? keys.id : keys.sent; }
std::uint64_t identity_of(const IndexRecord& record) {
    return record.entry.message_id ? id_key(*record.entry.message_id) : static_cast<std::uint64_t>(record.sent);
}

bool has_offset(const IndexEntry& entry) {
    return !entry.properties.contains("file") && !entry.properties.contains("offset_unknown");
}

/// A Message-ID can be used again, so something else must agree too.
bool describes(const IndexRecord& record, const RecordKeys& keys, const MessageKeys& message) {
    if (id_key(record.entry.message_id.value_or("")) != message.id) return false;
    if (message.id != 0) return !subject_disagrees(keys, message) || time_agrees(record, message);
    return !subject_disagrees(keys, message) && !time_disagrees(record, message);
}

std::uint64_t dropped_bytes(const Index& index) {
    std::uint64_t bytes = 0;
    if (const auto stated = index.properties.find("dropped_bytes"); stated != index.properties.end())
        std::from_chars(stated->second.data(), stated->second.data() + stated->second.size(), bytes);
    return bytes;
}

class IdPairer {
public:
    IdPairer(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
             std::span<const IndexToPair> indexes, Pairing& pairing)
        : messages_(messages), mailboxes_(mailboxes), indexes_(indexes), pairing_(pairing), ties_(messages.size()) {
        for (std::uint32_t i = 0; i < messages.size(); ++i) {
            if (const std::uint64_t identity = identity_of(messages[i].keys)) by_identity_.emplace_back(identity, i);
            if (pairing.messages[i].placed) ties_[i] = Tie::exactly;
        }
        std::ranges::sort(by_identity_);
        for (std::uint32_t box = 0; box < mailboxes.size(); ++box) by_path_.emplace(lowered(mailboxes[box].path), box);
    }

    void run() {
        for (const bool live : {true, false}) {
            for (std::uint32_t index = 0; index < indexes_.size(); ++index) {
                if (indexes_[index].index->by_message_id && indexes_[index].live == live) pair(index);
            }
        }
        list_unmatched();
    }

private:
    using Copy = std::pair<std::uint64_t, std::uint32_t>;

    const IndexRecord& record_of(RecordId id) const { return indexes_[id.index].index->records[id.record]; }

    std::optional<std::uint32_t> mailbox_at(const std::string& path) const {
        const auto [first, last] = by_path_.equal_range(lowered(path));
        // Where letter case counts, two folders may differ in nothing else.
        const auto exact =
            std::find_if(first, last, [&](const auto& box) { return mailboxes_[box.second].path == path; });
        return first == last ? std::nullopt : std::optional((exact == last ? first : exact)->second);
    }

    /// The message that lies where the record says: in the index's mailbox, or in a file of its own.
    std::optional<std::uint32_t> message_at(const IndexToPair& given, std::optional<std::uint32_t> box,
                                            const IndexRecord& record) const {
        const auto file = record.entry.properties.find("file");
        if (file != record.entry.properties.end() && !given.mailbox_paths.empty()) {
            box = mailbox_at(given.mailbox_paths.front() + "/cur/" + file->second);
        } else if (!has_offset(record.entry)) {
            return std::nullopt;
        }
        if (!box) return std::nullopt;
        const auto own = messages_.subspan(mailboxes_[*box].first, mailboxes_[*box].count);
        const auto found = std::ranges::lower_bound(own, record.entry.mailbox_offset, {}, &MessageToPair::position);
        if (found == own.end() || found->position != record.entry.mailbox_offset) return std::nullopt;
        if (!describes(record, keys_of(record), found->keys)) return std::nullopt;
        return &*found - messages_.data();
    }

    /// Whether the mail program would go by this index, as it stands.
    bool is_current(const IndexToPair& given, std::optional<std::uint32_t> box) const {
        if (!given.live || given.mailbox_paths.empty() || !given.index->faults.empty()) return false;
        if (!box) return true;
        if (given.index->mailbox_size && *given.index->mailbox_size != mailboxes_[*box].size) return false;
        return std::ranges::all_of(given.index->records, [&](const IndexRecord& record) {
            return record.deleted || !has_offset(record.entry) || message_at(given, box, record);
        });
    }

    void tie(RecordId id, std::uint32_t message, Tie tie, bool current) {
        if (record_of(id).deleted) tie = static_cast<Tie>(static_cast<std::uint8_t>(tie) - 1);
        if (tie <= ties_[message]) return;
        ties_[message] = tie;
        pairing_.messages[message] = {.record = id, .placed = tie >= Tie::dropped_exactly, .current = current};
        if (current) pairing_.messages[message].omitted = false;
    }

    void pair(std::uint32_t number) {
        const IndexToPair& given = indexes_[number];
        const std::optional<std::uint32_t> box =
            given.mailbox_paths.empty() ? std::nullopt : mailbox_at(given.mailbox_paths.front());
        const bool current = is_current(given, box);
        const Run own = box ? Run{mailboxes_[*box].first, mailboxes_[*box].count} : Run();
        // An index that states its mailbox's size gives every offset, so any other copy in there is an old one.
        const bool places_all = current && given.index->mailbox_size;
        for (std::uint32_t i = 0; i < given.index->records.size(); ++i) {
            const IndexRecord& record = given.index->records[i];
            const std::optional<std::uint32_t> exact = message_at(given, box, record);
            if (exact) {
                tie({number, i}, *exact, Tie::exactly, current);
                claim(std::ranges::upper_bound(mailboxes_, *exact, {}, &MappedMailbox::first) - mailboxes_.begin() - 1,
                      number);
            }
            if (!tie_copies({number, i}, places_all ? Run() : own, current) && !exact)
                unmatched_.push_back({number, i});
        }
        if (!box) return;
        claim(*box, number);
        if (current && pairing_.mailbox_indexes[*box] == number) mark_omitted(*given.index, own);
    }

    void claim(std::size_t box, std::uint32_t index) {
        if (!pairing_.mailbox_indexes[box]) pairing_.mailbox_indexes[box] = index;
    }

    /// Says whether the message survives anywhere. A copy elsewhere is the record's only if its offset shows so.
    bool tie_copies(RecordId id, Run own, bool current) {
        const IndexRecord& record = record_of(id);
        const RecordKeys keys = keys_of(record);
        const std::span<const Copy> copies = with_key(by_identity_, identity_of(record), &Copy::first);
        bool survives = false;
        for (const auto& [identity, number] : copies.first(std::min(copies.size(), most_copies))) {
            const MessageToPair& message = messages_[number];
            if (!describes(record, keys, message.keys)) continue;
            survives = true;
            const std::uint64_t offset = record.entry.mailbox_offset;
            // Every file starts at offset 0.
            const bool is_there = has_offset(record.entry) && message.has_start && offset != 0 &&
                                  message.position == (message.cluster == 0 ? offset : offset % message.cluster);
            if (own.contains(number)) {
                tie(id, number, Tie::in_mailbox, current);
            } else if (is_there && !pairing_.messages[number].omitted) {
                tie(id, number, Tie::offset, false);
            }
        }
        return survives;
    }

    /// With no size to check, mail after the last record may have come since the index was written, unless the index
    /// has counted enough bytes as dropped.
    void mark_omitted(const Index& index, Run own) {
        // A body line that looks like a separator makes two messages of one.
        Runs listed;
        for (const IndexRecord& record : index.records) {
            if (!record.deleted && has_offset(record.entry))
                listed.push_back({record.entry.mailbox_offset, record.entry.length});
        }
        const RunSet covered(std::move(listed));
        const auto is_omitted = [&](std::size_t i) {
            return !pairing_.messages[i].current && messages_[i].has_start && !covered.contains(messages_[i].position);
        };
        std::uint64_t reach = own.offset, omitted_bytes = 0;
        for (std::size_t i = own.offset; i < own.end(); ++i) {
            const Pairing::Verdict& verdict = pairing_.messages[i];
            if (verdict.placed) reach = i;
            if (is_omitted(i) || (verdict.record && record_of(*verdict.record).deleted))
                omitted_bytes += messages_[i].keys.text_length;
        }
        if (index.mailbox_size || omitted_bytes <= dropped_bytes(index)) reach = own.end();
        for (std::size_t i = own.offset; i < reach; ++i) {
            if (is_omitted(i)) pairing_.messages[i].omitted = true;
        }
    }

    /// Each message that a live index lists gives a finding. Dropped rows and stale copies add only what is new.
    void list_unmatched() {
        const auto is_listed = [&](RecordId id) { return indexes_[id.index].live && !record_of(id).deleted; };
        // Of a message's records, one that saw it deleted tells more.
        const auto rank = [&](RecordId id) {
            const IndexRecord& record = record_of(id);
            return std::tuple(is_listed(id), record.entry.sender && record.entry.subject, record.sound, record.deleted);
        };
        std::ranges::stable_sort(unmatched_, std::greater(), rank);
        std::set<std::pair<std::uint64_t, std::int64_t>> seen;
        for (const RecordId id : unmatched_) {
            const IndexRecord& record = record_of(id);
            if (seen.emplace(identity_of(record), record.sent).second || is_listed(id))
                pairing_.without_message.push_back(id);
        }
        std::ranges::sort(pairing_.without_message, {}, [](RecordId id) { return std::pair(id.index, id.record); });
    }

    std::span<const MessageToPair> messages_;
    std::span<const MappedMailbox> mailboxes_;
    std::span<const IndexToPair> indexes_;
    Pairing& pairing_;
    std::vector<Tie> ties_;
    std::vector<Copy> by_identity_;
    std::multimap<std::string, std::uint32_t> by_path_;
    std::vector<RecordId> unmatched_;
};

}  // namespace

void pair_by_message_id(std::span<const MessageToPair> messages, std::span<const MappedMailbox> mailboxes,
                        std::span<const IndexToPair> indexes, Pairing& pairing) {
    if (std::ranges::any_of(indexes, [](const IndexToPair& given) { return given.index->by_message_id; }))
        IdPairer(messages, mailboxes, indexes, pairing).run();
}

}  // namespace mailcarve
