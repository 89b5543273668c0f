#include "engine/pairing/agreement.hpp"

#include "engine/base/hash.hpp"

namespace mailcarve {
namespace {

enum class Facts : std::uint8_t { length, length_subject, length_place, subject_time, place_time };

std::uint32_t key_of(Facts facts, std::uint64_t first, std::uint64_t second = 0) {
    const std::uint64_t mixed = (first * 8 + static_cast<unsigned>(facts)) * 0x9E3779B97F4A7C15;
    return ((mixed ^ (mixed >> 29) ^ second) * 0xC2B2AE3D27D4EB4F) >> 32;
}

/// Zones differ by whole quarter hours, so this much of a time survives them.
std::uint64_t zoneless(std::int64_t time) { return static_cast<std::uint64_t>(time) % 900; }

std::uint64_t spread_of(const RecordKeys& keys) { return keys.has_text ? 0 : closing_blank_lines; }

}  // namespace

std::uint32_t format_key(std::string_view format) { return static_cast<std::uint32_t>(quick_hash(format)) | 1; }

bool length_agrees(const IndexRecord& record, const RecordKeys& keys, std::uint64_t length) {
    return length > 0 && length >= record.entry.length && length - record.entry.length <= spread_of(keys);
}

bool subject_disagrees(const RecordKeys& record, const MessageKeys& message) {
    return record.subject != 0 && message.subject != 0 && record.subject != message.subject;
}

int agreement(const IndexRecord& record, const RecordKeys& keys, const MessageToPair& message) {
    constexpr int enough = 8;
    const std::uint64_t offset = record.entry.mailbox_offset;
    const bool length = length_agrees(record, keys, message.length);
    const bool place =
        message.has_start && message.position == (message.cluster == 0 ? offset : offset % message.cluster);
    if (!keys.has_text) return length && place ? enough : 0;

    const MessageKeys& own = message.keys;
    const bool time = same_moment(record.sent, own.sent) || same_moment(record.sent, own.delivered) ||
                      same_moment(record.arrived, own.delivered);
    int score = (length ? 4 : 0) + (place ? 4 : 0);
    score += time ? 4 : record.sent != 0 && own.sent != 0 ? -3 : 0;
    score += keys.subject != 0 && keys.subject == own.subject ? 4 : subject_disagrees(keys, own) ? -5 : 0;
    score += keys.name != 0 && std::ranges::count(own.names, keys.name) > 0 ? 2 : 0;
    // In a damaged record, one field may say anything.
    return score + (record.sound ? 0 : 2) >= enough || (length && place && time) ? std::max(score, enough) : 0;
}

MessageLookup::MessageLookup(std::span<const MessageToPair> messages) {
    for (std::uint32_t i = 0; i < messages.size(); ++i) {
        const MessageToPair& message = messages[i];
        const MessageKeys& keys = message.keys;
        const std::uint64_t place = message.position % sector_size;
        const auto add = [&](std::uint32_t key) { entries_.emplace_back(key, i); };
        if (message.length > 0) add(key_of(Facts::length_subject, message.length, keys.subject));
        if (message.length > 0) add(key_of(Facts::length_place, message.length, place));
        if (message.length > 0 && message.cluster == 0) {
            add(key_of(Facts::length, message.length));
            add(key_of(Facts::length, message.converted_length()));
        }
        if (keys.sent != 0) add(key_of(Facts::subject_time, keys.subject, zoneless(keys.sent)));
        if (keys.delivered != 0) add(key_of(Facts::subject_time, keys.subject, zoneless(keys.delivered)));
        if (keys.delivered != 0 && message.length == 0) add(key_of(Facts::place_time, place, zoneless(keys.delivered)));
    }
    std::ranges::sort(entries_);
}

void MessageLookup::collect(std::uint32_t key, std::vector<std::uint32_t>& found) const {
    constexpr std::size_t most = 64;
    auto entry = std::ranges::lower_bound(entries_, std::pair(key, 0U));
    for (std::size_t taken = 0; taken < most && entry != entries_.end() && entry->first == key; ++taken) {
        found.push_back(entry++->second);
    }
}

std::vector<std::uint32_t> MessageLookup::similar(const IndexRecord& record, const RecordKeys& keys) const {
    std::vector<std::uint32_t> found;
    const std::uint64_t place = record.entry.mailbox_offset % sector_size;
    for (std::uint64_t extra = 0; extra <= spread_of(keys); ++extra) {
        collect(key_of(Facts::length_place, record.entry.length + extra, place), found);
    }
    if (keys.has_text) collect(key_of(Facts::length_subject, record.entry.length, keys.subject), found);
    for (const std::int64_t time : {record.sent, record.arrived}) {
        if (time == 0) continue;
        collect(key_of(Facts::subject_time, keys.subject, zoneless(time)), found);
        collect(key_of(Facts::place_time, place, zoneless(time)), found);
    }
    std::ranges::sort(found);
    found.erase(std::ranges::unique(found).begin(), found.end());
    return found;
}

std::vector<std::uint32_t> MessageLookup::of_length(const IndexRecord& record, const RecordKeys& keys) const {
    std::vector<std::uint32_t> found;
    for (std::uint64_t extra = 0; extra <= spread_of(keys); ++extra) {
        collect(key_of(Facts::length, record.entry.length + extra), found);
    }
    return found;
}

}  // namespace mailcarve
