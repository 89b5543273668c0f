#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace mailcarve {

/// A clock reading, and the clock's zone if the evidence gives it.
struct DateTime {
    std::int64_t clock = 0;   ///< seconds from 1970-01-01 00:00 on that clock
    std::optional<int> zone;  ///< minutes east of UTC

    /// For ordering. With no zone this is the clock reading.
    std::int64_t utc() const { return clock - 60 * static_cast<std::int64_t>(zone.value_or(0)); }
    bool operator==(const DateTime&) const = default;
};

/// "1997-03-04T09:05:07-08:00"; "+00:00" for UTC, and nothing where the zone is unknown.
std::string to_iso(const DateTime& time);
std::optional<DateTime> from_iso(std::string_view text);

/// Seconds from 1970, or none where a field is out of range.
std::optional<std::int64_t> clock_seconds(int year, int month, int day, int hour, int minute, int second);

/// Reads a Date header, or the date of a separator line, in any spelling met in mail: RFC 822 or asctime order, no
/// seconds, named and two-word zones on either side of the year, two- and three-digit years. Text may follow it.
std::optional<DateTime> parse_date(std::string_view text);

}  // namespace mailcarve
