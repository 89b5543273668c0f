#pragma once

#include <array>

#include "engine/rebuild/space.hpp"

namespace mailcarve {

/// Evidence in bits: log2 of how much likelier what is seen is if two things belong together than if they do not.
using Bits = float;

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

private:
    static constexpr std::array<std::size_t, 8> lengths = {1, 2, 3, 4, 5, 6, 11, 12};

    void count_sequences(std::size_t table, const std::vector<std::string_view>& pieces);
    void count_words(const std::vector<std::string_view>& pieces);
    float times_seen(std::size_t table, std::string_view text, std::size_t end, std::size_t seam) const;

    unsigned table_bits_ = 0;
    float characters_ = 0;
    std::array<std::vector<std::uint16_t>, lengths.size()> sequences_;
    std::vector<std::uint16_t> word_counts_;
};

}  // namespace mailcarve
