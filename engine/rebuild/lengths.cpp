#include "engine/rebuild/lengths.hpp"

#include "engine/base/sorted.hpp"
#include "engine/pairing/keys.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_records = 4096;
constexpr std::size_t most_claims = 4;

}  // namespace

IndexLengths::IndexLengths(std::span<const IndexRecord* const> records, Geometry geometry) : geometry_(geometry) {
    entries_.reserve(records.size());
    for (const IndexRecord* record : records) {
        const RecordKeys keys = keys_of(*record);
        const IndexEntry& entry = record->entry;
        entries_.push_back({entry.mailbox_offset % geometry.size, entry.mailbox_offset, entry.length, record->sent,
                            record->arrived, keys.subject});
    }
    std::ranges::sort(entries_);
    drop_repeats(entries_);
}

bool IndexLengths::follows_record(std::uint64_t offset, std::uint64_t previous_length) const {
    if (previous_length == 0 || previous_length > offset) return false;
    const std::uint64_t previous = offset - previous_length;
    const auto records = with_key(entries_, std::pair(previous % geometry_.size, previous),
                                  [](const Entry& entry) { return std::pair(entry.phase, entry.offset); });
    return std::ranges::any_of(records, [&](const Entry& entry) {
        return entry.length <= previous_length && previous_length - entry.length <= closing_blank_lines;
    });
}

std::vector<LengthClaim> IndexLengths::claims(const MessageStart& start, std::string_view subject,
                                              std::uint64_t previous_length) const {
    const auto same_phase = with_key(entries_, geometry_.phase(start.offset), &Entry::phase);
    const std::span<const Entry> entries(same_phase.begin(), std::min(same_phase.size(), most_records));
    const std::uint32_t subject_seen = entries.empty() ? 0 : subject_key(subject);
    const float by_chance = weights::any_index_record / static_cast<float>(entries.size() + 1);

    std::vector<LengthClaim> claims;
    for (const Entry& entry : entries) {
        const bool named = (subject_seen != 0 && entry.subject == subject_seen) ||
                           same_moment(entry.sent, start.time) || same_moment(entry.arrived, start.time);
        const bool placed = follows_record(entry.offset, previous_length);
        if (!named && !placed && entry.subject != 0 && subject_seen != 0) continue;
        const float chance = named || placed ? weights::named_index_record : by_chance;
        claims.push_back({entry.length, closing_blank_lines, chance, LengthClaim::Source::index, entry.offset});
    }
    std::ranges::stable_sort(claims, std::greater(), &LengthClaim::chance);
    std::erase_if(claims, [best = claims.empty() ? 0 : claims.front().chance](const LengthClaim& claim) {
        return claim.chance < best;
    });
    claims.resize(std::min(claims.size(), most_claims));
    return claims;
}

}  // namespace mailcarve
