#include "engine/rebuild/language.hpp"

#include <bit>
#include <bitset>
#include <cmath>
#include <cstring>
#include <utility>

#include "engine/base/parallel.hpp"
#include "engine/base/sorted.hpp"
#include "engine/base/text.hpp"
#include "engine/rebuild/weights.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t sample_size = 3 * mebibyte;
constexpr std::uint64_t most_per_message = 8 * kibibyte;
constexpr std::size_t padding = 16;  // lets a hash load whole words at the end of a text

/// Hashes the `length` bytes at `first`; there must be `padding` bytes to read.
std::uint64_t hash_of(const char* first, std::size_t length) {
    std::array<std::uint64_t, 2> words{};
    std::memcpy(words.data(), first, sizeof words);
    const std::uint64_t low = length < 8 ? words[0] << (64 - 8 * length) >> (64 - 8 * length) : words[0];
    const std::uint64_t high = length > 8 ? words[1] << (128 - 8 * length) : 0;
    const std::uint64_t mixed = (low ^ (high * 0xC2B2AE3D27D4EB4F >> 7) ^ high) * 0x9E3779B97F4A7C15;
    return (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93;
}

/// A radix sort, as comparing hashes is all mispredicted branches.
void sort_hashes(std::vector<std::uint32_t>& hashes) {
    std::vector<std::uint32_t> moved(hashes.size());
    for (unsigned shift = 0; shift < 32; shift += 8) {
        std::array<std::uint32_t, 256> places{};
        for (const std::uint32_t hash : hashes) ++places[hash >> shift & 0xFF];
        std::uint32_t before = 0;
        for (std::uint32_t& place : places) before += std::exchange(place, before);
        for (const std::uint32_t hash : hashes) moved[places[hash >> shift & 0xFF]++] = hash;
        hashes.swap(moved);
    }
}

/// Text that follows message starts, taken evenly from all over the space and cut at every block boundary.
struct Sample {
    std::string text;
    std::vector<Run> pieces;
};

Sample take_sample(const Space& space) {
    const std::vector<MessageStart>& starts = space.framed.size() * 8 < space.bare.size() ? space.bare : space.framed;
    const std::size_t stride = starts.size() * 2 * kibibyte / sample_size + 1;
    Sample sample;
    BufferedReader reader(space.source, 0);
    for (std::size_t i = 0; i < starts.size() && sample.text.size() < sample_size; i += stride) {
        const std::uint64_t from = starts[i].offset + (starts[i].trailer > 0 ? starts[i].prefix : 0);
        const std::uint64_t next = i + 1 < starts.size() ? starts[i + 1].offset : UINT64_MAX;
        const std::uint64_t end = std::min({next, from + space.open.rest_of_run(from), from + most_per_message});
        std::string_view text = as_text(reader.view(run_between(from, end)));
        text = text.substr(0, text_length(text, from));
        for (std::uint64_t at = 0; at < text.size();) {
            const std::string_view piece = text.substr(at, space.geometry.next_boundary(from + at) - (from + at));
            sample.pieces.push_back({sample.text.size(), piece.size()});
            sample.text += piece;
            at += piece.size();
        }
    }
    sample.text.append(padding, '\0');
    return sample;
}

}  // namespace

Language::Language(const Space& space, unsigned threads) {
    const Sample sample = take_sample(space);
    std::vector<std::string_view> pieces;
    pieces.reserve(sample.pieces.size());
    for (const Run& piece : sample.pieces) pieces.emplace_back(sample.text.data() + piece.offset, piece.length);
    characters_ = static_cast<float>(sample.text.size());
    table_bits_ = std::clamp<unsigned>(std::bit_width(sample.text.size()) + 1, 12, 20);
    for_each_parallel(lengths.size() + 2, sample.text.size() < mebibyte ? 1 : threads, 1,
                      [&](std::size_t job, unsigned) {
                          if (job == 0) {
                              count_words(pieces);
                          } else if (job == 1) {
                              headers_ = HeaderHabits(pieces);
                          } else {
                              count_sequences(lengths.size() + 1 - job, pieces);
                          }
                      });
}

void Language::count_sequences(std::size_t table, const std::vector<std::string_view>& pieces) {
    const std::size_t length = lengths.at(table);
    HashCounts& counts = sequences_.at(table) = HashCounts(std::min<unsigned>(table_bits_, 11 + 2 * length));
    std::array<std::uint64_t, 64> hashes{};
    for (const std::string_view piece : pieces) {
        // A sequence that ends the piece is left out, as nothing is known to follow it.
        for (std::size_t first = 0; first + length < piece.size(); first += hashes.size()) {
            const std::size_t count = std::min(hashes.size(), piece.size() - length - first);
            for (std::size_t i = 0; i < count; ++i)
                counts.prefetch(hashes[i] = hash_of(piece.data() + first + i, length));
            for (std::size_t i = 0; i < count; ++i) counts.add(hashes[i]);
        }
    }
}

void Language::count_words(const std::vector<std::string_view>& pieces) {
    words_ = HashCounts(table_bits_ - 2);
    for (const std::string_view piece : pieces) {
        for (const std::uint32_t word : words_of(piece)) words_.add(word * 0x9E3779B97F4A7C15);
    }
}

/// The count of the sequence that ends at `end`, less the one that this very text put in.
float Language::times_seen(std::size_t table, std::string_view text, std::size_t end, std::size_t boundary) const {
    const std::size_t first = end - lengths.at(table);
    const float count = sequences_.at(table).count(hash_of(text.data() + first, lengths.at(table)));
    return std::max(0.0F, first >= boundary ? count - 1 : count);
}

/// From 0 to 1: the less mail there was to learn from, the less it says that something was not seen in it.
float Language::breadth() const { return std::min(1.0F, std::sqrt(characters_ / (256 * kibibyte))); }

Bits Language::reads_on(std::string_view before, std::string_view after) const {
    constexpr std::size_t reach = lengths.back() - 1;

    std::array<char, 2 * reach + padding> joined{};
    const std::size_t boundary = before.copy(joined.data(), reach, before.size() - std::min(before.size(), reach));
    const std::string_view text(joined.data(), boundary + after.copy(joined.data() + boundary, reach));

    // Each character is predicted twice: from all that precedes it, and from what follows the boundary alone.
    float ratio = 1;
    for (std::size_t at = boundary; at < text.size(); ++at) {
        // Where the shortest context that straddles the boundary was never seen, both predictions are the same.
        const std::size_t straddling = at - boundary + 1 < lengths[5] ? at - boundary : lengths.size() - 2;
        if (at < lengths.at(straddling) || times_seen(straddling, text, at, boundary) == 0) continue;
        float seen = times_seen(0, text, at + 1, boundary);
        float chance = (seen + 1) / (characters_ + 256);
        float alone = chance;
        for (std::size_t table = 1; table < lengths.size() && lengths.at(table) <= at + 1; ++table) {
            if (lengths.at(table - 1) + 1 != lengths.at(table)) continue;
            const float context = times_seen(table - 1, text, at, boundary);

            seen = std::min({times_seen(table, text, at + 1, boundary), context, seen + 1});
            if (context == 0) break;
            // The more often a context was seen, the more kinds of thing follow it, some not yet seen.
            const float inertia = 2 + weights::context_inertia * std::sqrt(context);
            chance = (seen + inertia * chance) / (context + inertia);
            if (at + 1 >= boundary + lengths.at(table)) alone = chance;
        }
        ratio *= std::clamp(chance / alone, 1.0F / 256, 256.0F);
    }
    // The counts overstate, the more so against a join: real text is full of things never seen before.
    const Bits raw = std::log2(ratio);
    const float share = raw < 0 ? weights::spelling_against * breadth() : weights::spelling_for;
    return std::clamp(share * raw + weights::spelling_offset, weights::least_spelling, weights::most_spelling);
}

Language::Words Language::words_of(std::string_view text) {
    constexpr std::size_t shortest = 4;
    constexpr std::size_t longest = 24;  // more is encoded data
    // 0 for what is no part of a word.
    static constexpr auto folded = [] {
        std::array<std::uint8_t, 256> table{};
        for (std::size_t byte = 0; byte < table.size(); ++byte) {
            const char c = static_cast<char>(byte);
            if (is_letter(c) || is_digit(c) || byte >= 0x80) table[byte] = byte | 0x20;
        }
        return table;
    }();
    Words words(text.size() / (shortest + 1) + 1);
    std::size_t count = 0;
    std::uint32_t hash = 0;
    std::uint32_t length = 0;
    // No branch here: the lengths of words cannot be predicted.
    for (const char c : text) {
        const std::uint32_t letter = folded[static_cast<std::uint8_t>(c)];
        const std::uint32_t in_word = letter != 0 ? UINT32_MAX : 0;
        words[count] = hash ^ hash >> 15;
        count += ~in_word & (length - shortest <= longest - shortest ? 1U : 0U);
        hash = ((hash ^ letter) * 0x01000193 + 1) & in_word;
        length = (length + 1) & in_word;
    }
    words.resize(count);
    sort_hashes(words);
    drop_repeats(words);
    return {words.begin(), words.end()};
}

Bits Language::same_words(const Words& before, const Words& after) const {
    const float pages = characters_ / 2048 + 2;
    const bool fewer_before = before.size() < after.size();
    const Words& few = fewer_before ? before : after;
    const Words& many = fewer_before ? after : before;
    const float exposure = static_cast<float>(many.size()) / 150;
    // Few words are shared, so a bitmap rules out most without a search.
    constexpr unsigned shift = 32 - 14;
    std::bitset<1U << (32 - shift)> may_hold;
    for (const std::uint32_t word : many) may_hold[word >> shift] = true;
    float sum = 0;
    auto other = many.begin();
    for (const std::uint32_t word : few) {
        if (may_hold[word >> shift]) other = std::find_if(other, many.end(), [=](auto next) { return next >= word; });
        if (!may_hold[word >> shift] || other == many.end() || *other != word) {
            sum += std::log2(1 - weights::word_reuse);
            continue;
        }
        const float seen = std::max(words_.count(word * 0x9E3779B97F4A7C15), 2.0F) - 1;
        const float by_chance = std::min(1.0F, seen / pages * exposure);
        sum += std::log2(weights::word_reuse / by_chance + 1 - weights::word_reuse);
    }
    // Words come in phrases, so they are far from independent.
    const Bits evidence =
        std::clamp(std::copysign(weights::words_scale * std::sqrt(std::abs(sum)), sum) + weights::words_offset,
                   weights::least_words, weights::most_words);
    return evidence < 0 ? evidence * breadth() : evidence;
}

}  // namespace mailcarve
