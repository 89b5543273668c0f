#pragma once

#include <array>
#include <unordered_map>

#include "engine/rebuild/bits.hpp"
#include "engine/rebuild/header_lines.hpp"

namespace mailcarve {

/// How the servers that the mail in a space passed write headers, counted from that mail alone.
class HeaderHabits {
public:
    HeaderHabits() = default;
    /// Each piece lies within one block.
    explicit HeaderHabits(const std::vector<std::string_view>& pieces);

    /// That the one field follows the other. An empty `next` is the end of the headers.
    Bits order(std::string_view field, std::string_view next) const;

    /// The place of a line in its field, which must be empty where it is not known.
    struct Place {
        std::string_view field;
        bool is_first = false;
        bool is_last = false;
    };
    /// That a line with a token is so wide.
    Bits width(const Place& place, std::size_t width) const;

    /// That a time in one message's headers lies so many seconds after the next one in them.
    Bits fall_in_time(std::int64_t seconds) const;

private:
    static constexpr std::size_t longest_fall = 11;  // as a power of four
    using Falls = std::array<float, 2 * longest_fall + 1>;

    static std::size_t class_of(std::int64_t fall);
    void count_fields(std::span<const std::string_view> lines, bool end_headers);
    float count(std::uint64_t key) const;

    std::unordered_map<std::uint64_t, float> counts_;
    float bytes_ = 0;
    Falls within_{};
    Falls between_{};
};

}  // namespace mailcarve
