#pragma once

#include <array>

#include "engine/rebuild/header_habits.hpp"
#include "engine/rebuild/space.hpp"

namespace mailcarve {

/// Counts hashes in fixed memory. It may forget a rare one, but does not take one for another.
class HashCounts {
public:
    explicit HashCounts(unsigned bits = 1) : shift_(64 - bits), slots_(std::size_t{1} << bits) {}

    void prefetch(std::uint64_t hash) const { __builtin_prefetch(&slots_[hash >> shift_]); }

    void add(std::uint64_t hash) {
        std::uint32_t& slot = slots_[hash >> shift_];
        const std::uint32_t other = slot >> mark_bits > 1 ? slot : one | mark_of(hash);
        slot = (slot & (one - 1)) == mark_of(hash) ? slot + one : other;
    }

    float count(std::uint64_t hash) const {
        const std::uint32_t slot = slots_[hash >> shift_];
        return (slot & (one - 1)) == mark_of(hash) ? static_cast<float>(slot >> mark_bits) : 0;
    }

private:
    static constexpr unsigned mark_bits = 11;  // leaves room for the count of the commonest letter
    static constexpr std::uint32_t one = 1U << mark_bits;
    static std::uint32_t mark_of(std::uint64_t hash) { return (hash >> 24) & (one - 1); }

    unsigned shift_;
    std::vector<std::uint32_t> slots_;
};

/// How the mail in a space is spelt and worded, counted from that mail alone and never across a block boundary.
class Language {
public:
    /// The hashes of a text's words, sorted, each once.
    using Words = std::vector<std::uint32_t>;

    Language(const Space& space, unsigned threads);

    /// Whether `after` carries on the characters that `before` ends with.
    Bits reads_on(std::string_view before, std::string_view after) const;

    static Words words_of(std::string_view text);
    /// Whether two texts share uncommon words, as parts of one message do.
    Bits same_words(const Words& before, const Words& after) const;

    const HeaderHabits& headers() const { return headers_; }

private:
    static constexpr std::array<std::size_t, 8> lengths = {1, 2, 3, 4, 5, 6, 11, 12};

    void count_sequences(std::size_t table, const std::vector<std::string_view>& pieces);
    void count_words(const std::vector<std::string_view>& pieces);
    float breadth() const;
    float times_seen(std::size_t table, std::string_view text, std::size_t end, std::size_t boundary) const;

    unsigned table_bits_ = 0;
    float characters_ = 0;
    std::array<HashCounts, lengths.size()> sequences_;
    HashCounts words_;
    HeaderHabits headers_;
};

}  // namespace mailcarve
