#include "engine/mail/text/word_pairs.hpp"

#include <bit>
#include <cstring>
#include <utility>
#include <vector>

#include "engine/base/lanes.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;
constexpr unsigned bits_set_by_pair = 4;
/// A word is known by this many of its first bytes.
constexpr std::size_t key_size = 8;

/// Takes the first word off `words`, and gives its key.
std::uint64_t take_key(std::string_view& words) {
    const std::uint32_t spaces = words.size() >= lane_count ? bits_of(lanes_at(words.data()) == ' ') : 0;
    const std::size_t length = spaces != 0 ? std::countr_zero(spaces) : std::min(words.find(' '), words.size());
    std::uint64_t key = 0;
    if (words.size() >= key_size) {
        std::memcpy(&key, words.data(), key_size);
    } else {
        std::memcpy(&key, words.data(), words.size());
    }
    if constexpr (std::endian::native == std::endian::big) key = __builtin_bswap64(key);
    words.remove_prefix(std::min(length + 1, words.size()));
    return length >= key_size ? key : key & ((std::uint64_t(1) << 8 * length) - 1);
}

template <typename Visit>
void for_each_pair(std::string_view words, const Visit& visit) {
    const auto mixed = [](std::uint64_t value) { return (value ^ value >> 32) * golden_ratio; };
    for (std::uint64_t before = words.empty() ? 0 : take_key(words); !words.empty();) {
        const std::uint64_t key = take_key(words);
        visit(mixed(mixed(mixed(std::exchange(before, key)) ^ key)));
    }
}

std::uint64_t bit_of(std::uint64_t pair, unsigned number, std::size_t filter_size) {
    const auto spread = static_cast<std::uint32_t>((pair >> 32) + number * (pair >> 8));
    return std::uint64_t(spread) * (8 * filter_size) >> 32;
}

}  // namespace

Buffer word_pairs_of(std::string_view words) {
    // A pair that this forgets is only counted twice.
    std::vector<std::uint64_t> seen(std::bit_ceil(std::clamp<std::size_t>(words.size() / 4, 64, 1 << 20)));
    const int shift = 64 - std::countr_zero(seen.size());
    std::vector<std::uint64_t> pairs;
    pairs.reserve(seen.size());
    for_each_pair(words, [&](std::uint64_t pair) {
        if (std::exchange(seen[pair >> shift], pair | 1) != (pair | 1)) pairs.push_back(pair);
    });
    Buffer filter(pairs.size());
    for (const std::uint64_t pair : pairs) {
        for (unsigned number = 0; number < bits_set_by_pair; ++number) {
            const std::uint64_t bit = bit_of(pair, number, filter.size());
            filter[bit / 8] |= 1U << bit % 8;
        }
    }
    return filter;
}

bool may_have_phrase(Bytes pairs, std::string_view words, bool prefix) {
    if (prefix) {
        const std::size_t last = words.rfind(' ', words.size() - 2) + 1;
        if (words.size() - last <= key_size) words = words.substr(0, last);
    }
    bool has_all = true;
    for_each_pair(words, [&](std::uint64_t pair) {
        for (unsigned number = 0; has_all && number < bits_set_by_pair; ++number) {
            const std::uint64_t bit = bit_of(pair, number, pairs.size());
            has_all = !pairs.empty() && (pairs[bit / 8] >> bit % 8 & 1) != 0;
        }
    });
    return has_all;
}

}  // namespace mailcarve
