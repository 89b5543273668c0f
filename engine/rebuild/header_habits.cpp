#include "engine/rebuild/header_habits.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "engine/base/hash.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/lines.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

enum class Counted : std::uint8_t { field, pair, bytes_before, line };

std::uint64_t key_of(Counted what, std::string_view name, std::uint64_t detail = 0) {
    return quick_hash(name, (detail * 4 + static_cast<std::uint64_t>(what) + 1) * 0x9E3779B97F4A7C15);
}

/// Width 0 stands for all lines in that place.
std::uint64_t key_of(const HeaderHabits::Place& place, std::size_t width) {
    return key_of(Counted::line, place.field, width * 4 + (place.is_first ? 2 : 0) + (place.is_last ? 1 : 0));
}

/// Each server puts its line on top, so the times fall through a message's headers, and by little.
Bits usual_fall(std::int64_t fall) {
    constexpr std::int64_t hour = 3600;
    if (fall >= -hour / 4 && fall <= hour) return weights::relayed_within_hour;
    return fall >= -9 * hour && fall <= 72 * hour ? 0 : weights::relayed_out_of_order;
}

}  // namespace

HeaderHabits::HeaderHabits(const std::vector<std::string_view>& pieces) {
    constexpr std::size_t rivals = 8;
    std::vector<std::int64_t> earlier;  // one time of each of the last pieces
    for (const std::string_view piece : pieces) {
        const Lines all = whole_lines(piece, mail_line_at(piece, 0).next);
        const auto end = std::ranges::find_if_not(all, is_header_line);
        const std::span<const std::string_view> lines(all.begin(), end);
        count_fields(lines, end != all.end() && end->empty());
        const std::vector<std::int64_t> times = relay_times(lines);
        if (times.empty()) continue;
        for (std::size_t i = 1; i < times.size(); ++i) ++within_.at(class_of(times[i - 1] - times[i]));
        // The nearest pieces may be the same message's.
        for (std::size_t back = 3; back < 3 + rivals && back <= earlier.size(); ++back) {
            ++between_.at(class_of(earlier[earlier.size() - back] - times.front()));
            ++between_.at(class_of(times.front() - earlier[earlier.size() - back]));
        }
        earlier.push_back(times.front());
    }
}

void HeaderHabits::count_fields(std::span<const std::string_view> lines, bool end_headers) {
    std::string_view field;
    float bytes = 0;
    const auto follow_with = [&](std::string_view next) {
        if (!field.empty()) {
            ++counts_[key_of(Counted::field, field)];
            ++counts_[key_of(Counted::pair, field, quick_hash(next))];
        }
        // A break is likelier to fall before a field that follows a long one.
        counts_[key_of(Counted::bytes_before, next)] += bytes;
        bytes_ += std::exchange(bytes, 0);
        field = next;
    };
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const bool is_first = !is_blank(lines[i].front());
        if (is_first) follow_with(field_name(lines[i]));
        bytes += static_cast<float>(lines[i].size());
        if (i + 1 == lines.size() && !end_headers) break;
        const Place place{field, is_first, i + 1 == lines.size() || !is_blank(lines[i + 1].front())};
        ++counts_[key_of(place, 0)];
        if (has_token(lines[i])) ++counts_[key_of(place, lines[i].size())];
    }
    if (end_headers) follow_with("");
}

float HeaderHabits::count(std::uint64_t key) const {
    const auto found = counts_.find(key);
    return found == counts_.end() ? 0 : found->second;
}

Bits HeaderHabits::order(std::string_view field, std::string_view next) const {
    constexpr float one_field = 80;  // bytes
    const float by_chance = (count(key_of(Counted::bytes_before, next)) + one_field) / (bytes_ + 10 * one_field);
    const float together = count(key_of(Counted::pair, field, quick_hash(next)));
    const float chance = (together + weights::unseen_orders * by_chance) /
                         (count(key_of(Counted::field, field)) + weights::unseen_orders);
    return std::clamp(weights::order_share * std::log2(chance / by_chance), weights::least_order, weights::most_order);
}

Bits HeaderHabits::width(const Place& place, std::size_t width) const {
    const float chance = (count(key_of(place, width)) + weights::unseen_widths * weights::width_by_chance) /
                         (count(key_of(place, 0)) + weights::unseen_widths);
    // A field's last line is as long as what was left.
    return std::max(place.is_last ? weights::least_last_width : weights::least_width,
                    std::log2(chance / weights::width_by_chance));
}

std::size_t HeaderHabits::class_of(std::int64_t fall) {
    const std::size_t size =
        std::min<std::size_t>(longest_fall, std::bit_width(static_cast<std::uint64_t>(std::abs(fall))) / 2);
    return fall < 0 ? longest_fall - size : longest_fall + size;
}

Bits HeaderHabits::fall_in_time(std::int64_t seconds) const {
    const auto sum = [](const Falls& falls) { return std::accumulate(falls.begin(), falls.end(), 0.0F); };
    const auto share = [&](const Falls& falls) { return (falls.at(class_of(seconds)) + 1) / (sum(falls) + 1); };
    const Bits learnt =
        std::clamp(std::log2(share(within_) / share(between_)), weights::least_fall, weights::most_fall);
    const float seen = std::min(sum(within_), sum(between_));
    return std::lerp(usual_fall(seconds), learnt, seen / (seen + weights::falls_to_learn_from));
}

}  // namespace mailcarve
