#include "engine/pairing/agreement.hpp"

#include "engine/base/hash.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve {
namespace {

enum class Facts : std::uint8_t {
    length,
    length_subject,
    length_place,
    length_time,
    subject_time,
    subject_place,
    place_time
};

std::uint32_t key_of(Facts facts, std::uint64_t first, std::uint64_t second = 0) {
    const std::uint64_t mixed = (first * 8 + static_cast<unsigned>(facts)) * 0x9E3779B97F4A7C15;
    return ((mixed ^ (mixed >> 29) ^ second) * 0xC2B2AE3D27D4EB4F) >> 32;
}

/// Zones differ by whole quarter hours, so this much of a time survives them.
std::uint64_t zoneless(std::int64_t time) { return static_cast<std::uint64_t>(time) % 900; }

std::uint64_t spread_of(const RecordKeys& keys) { return keys.has_text ? 0 : closing_blank_lines; }

/// With all of its closing blank lines, with one fewer, and with none.
std::vector<std::uint64_t> lengths_of(const MessageToPair& message, bool converted) {
    if (message.length == 0) return {};
    const std::uint64_t line_end = message.keys.crlf != converted ? 2 : 1;
    std::vector<std::uint64_t> lengths{converted ? message.converted_length() : message.length};
    if (message.keys.blank_lines > 0) lengths.push_back(lengths.front() - line_end);
    if (message.keys.blank_lines > 1) lengths.push_back(lengths.front() - line_end * message.keys.blank_lines);
    return lengths;
}

}  // namespace

std::uint32_t format_key(std::string_view format) { return static_cast<std::uint32_t>(quick_hash(format)) | 1; }

bool length_agrees(const IndexRecord& record, const RecordKeys& keys, const MessageToPair& message, bool converted) {
    const std::uint64_t length = converted ? message.converted_length() : message.length;
    const std::uint64_t blank = std::uint64_t{message.keys.blank_lines} * (message.keys.crlf != converted ? 2 : 1);
    return message.length > 0 && length >= record.entry.length &&
           length - record.entry.length <= std::max(blank, spread_of(keys));
}

bool subject_disagrees(const RecordKeys& record, const MessageKeys& message) {
    if (record.subject == 0 || message.subject == 0 || record.subject == message.subject) return false;
    if (record.opening.is_all && message.opening.is_all) return true;
    // Where only one is plain, the other's accents may have been dropped.
    return record.opening.is_all == message.opening.is_all && record.opening.key != message.opening.key;
}

bool time_agrees(const IndexRecord& record, const MessageKeys& message) {
    return same_moment(record.sent, message.sent) || same_moment(record.sent, message.delivered) ||
           same_moment(record.arrived, message.delivered);
}

bool time_disagrees(const IndexRecord& record, const MessageKeys& message) {
    return record.sent != 0 && message.sent != 0 && !time_agrees(record, message);
}

int agreement(const IndexRecord& record, const RecordKeys& keys, const MessageToPair& message) {
    constexpr int enough = 8;
    const std::uint64_t offset = record.entry.mailbox_offset;
    const bool length =
        length_agrees(record, keys, message) || (keys.has_text && length_agrees(record, keys, message, true));
    const bool place =
        message.has_start && message.position == (message.cluster == 0 ? offset : offset % message.cluster);
    const MessageKeys& own = message.keys;
    const bool time = time_agrees(record, own);
    if (!keys.has_text) return length && (place || time) ? enough : 0;

    int score = (length ? 4 : 0) + (place ? 4 : 0);
    score += time ? 4 : time_disagrees(record, own) ? -3 : 0;
    score += keys.subject != 0 && keys.subject == own.subject ? 4 : subject_disagrees(keys, own) ? -5 : 0;
    score += keys.name != 0 && std::ranges::count(own.names, keys.name) > 0 ? 2 : 0;
    // In a damaged record, one field may say anything.
    return score + (record.sound ? 0 : 2) >= enough || (length && place && time) ? std::max(score, enough) : 0;
}

MessageLookup::MessageLookup(std::span<const MessageToPair> messages, const std::vector<bool>& skipped) {
    for (std::uint32_t i = 0; i < messages.size(); ++i) {
        if (i < skipped.size() && skipped[i]) continue;
        const MessageToPair& message = messages[i];
        const MessageKeys& keys = message.keys;
        const std::uint64_t place = message.position % sector_size;
        const auto add = [&](std::uint32_t key) {
            entries_.push_back({key, keys.sent != 0 ? keys.sent : keys.delivered, i});
        };
        for (const std::uint64_t length : lengths_of(message, false)) {
            add(key_of(Facts::length_subject, length, keys.opening.key));
            add(key_of(Facts::length_place, length, place));
            if (keys.sent != 0) add(key_of(Facts::length_time, length, zoneless(keys.sent)));
            if (message.cluster == 0) add(key_of(Facts::length, length));
        }
        if (message.cluster == 0) {
            for (const std::uint64_t length : lengths_of(message, true)) add(key_of(Facts::length, length));
        }
        for (const std::uint32_t time : {keys.sent, keys.delivered}) {
            if (time != 0) add(key_of(Facts::subject_time, keys.opening.key, zoneless(time)));
            if (time != 0 && message.length == 0) add(key_of(Facts::place_time, place, zoneless(time)));
        }
        if (message.length == 0) add(key_of(Facts::subject_place, keys.opening.key, place));
    }
    std::ranges::sort(entries_);
}

void MessageLookup::collect(std::uint32_t key, std::int64_t time, std::vector<std::uint32_t>& found) const {
    constexpr int most_each_way = 32;
    const auto middle = std::ranges::lower_bound(entries_, Entry{key, static_cast<std::uint32_t>(time), 0});
    for (auto at = middle; at != entries_.end() && at - middle < most_each_way && at->key == key; ++at) {
        found.push_back(at->message);
    }
    for (auto at = middle; at != entries_.begin() && middle - at < most_each_way && (at - 1)->key == key; --at) {
        found.push_back((at - 1)->message);
    }
}

std::vector<std::uint32_t> MessageLookup::similar(const IndexRecord& record, const RecordKeys& keys) const {
    std::vector<std::uint32_t> found;
    const auto seek = [&](Facts facts, std::uint64_t first, std::uint64_t second) {
        collect(key_of(facts, first, second), record.sent, found);
    };
    const std::uint64_t place = record.entry.mailbox_offset % sector_size;
    for (std::uint64_t extra = 0; extra <= spread_of(keys); ++extra) {
        seek(Facts::length_place, record.entry.length + extra, place);
    }
    if (keys.has_text) seek(Facts::length_subject, record.entry.length, keys.opening.key);
    if (keys.has_text) seek(Facts::subject_place, keys.opening.key, place);
    if (record.sent != 0) seek(Facts::length_time, record.entry.length, zoneless(record.sent));
    for (const std::int64_t time : {record.sent, record.arrived}) {
        if (time == 0) continue;
        seek(Facts::subject_time, keys.opening.key, zoneless(time));
        seek(Facts::place_time, place, zoneless(time));
    }
    std::ranges::sort(found);
    drop_repeats(found);
    return found;
}

std::vector<std::uint32_t> MessageLookup::of_length(const IndexRecord& record, const RecordKeys& keys) const {
    std::vector<std::uint32_t> found;
    for (std::uint64_t extra = 0; extra <= spread_of(keys); ++extra) {
        collect(key_of(Facts::length, record.entry.length + extra), record.sent, found);
    }
    std::ranges::sort(found);
    drop_repeats(found);
    return found;
}

}  // namespace mailcarve
