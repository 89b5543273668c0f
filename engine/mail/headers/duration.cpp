#include "engine/mail/headers/duration.hpp"

#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {

std::string duration_in_words(std::uint64_t seconds) {
    constexpr std::uint64_t minute = 60, hour = 60 * minute, day = 24 * hour, year = 365 * day + 6 * hour;
    for (const auto& [length, unit] : {std::pair(year, "year"), {day, "day"}, {hour, "hour"}, {minute, "minute"}}) {
        if (seconds >= 2 * length || seconds == length)
            return (seconds % length == 0 ? "" : "about ") + counted((seconds + length / 2) / length, unit);
    }
    return counted(seconds, "second");
}

}  // namespace mailcarve
