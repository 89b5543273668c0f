#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "engine/mail/headers/date.hpp"

namespace mailcarve {

/// A zone that the examiner chose. The computer's own never plays a part.
class TimeZone {
public:
    /// "UTC", an offset such as "-08:00", or an IANA name that the system's tzdata has, such as "Europe/Berlin".
    static std::optional<TimeZone> named(std::string_view name);
    static TimeZone utc();

    const std::string& name() const { return name_; }
    /// What its clocks showed at that moment. A time with no zone is no known moment, and comes back as it is.
    DateTime convert(const DateTime& time) const;
    /// When its clocks first or last showed `clock`, which in autumn they may do twice. For a reading that they
    /// skipped, the moment after the jump or the one before it.
    DateTime first_showing(std::int64_t clock) const;
    DateTime last_showing(std::int64_t clock) const;

    bool operator==(const TimeZone& other) const { return name_ == other.name_; }

private:
    /// Minutes east of UTC, at so many seconds from 1970.
    using Rule = std::function<int(std::int64_t)>;
    TimeZone(std::string name, Rule rule) : name_(std::move(name)), offset_at_(std::move(rule)) {}

    DateTime at(std::int64_t moment) const;

    std::string name_;
    Rule offset_at_;
};

/// A stored time in `zone`, still as ISO 8601. It stays as it is without a zone of its own, or without `zone`.
std::string iso_in(std::string_view iso, const std::optional<TimeZone>& zone);

/// The same for a reader: "1997-03-04 09:05:07 -08:00", or "1997-03-04 09:05:07 (zone unknown)".
std::string shown_time(std::string_view iso, const std::optional<TimeZone>& zone = std::nullopt);

}  // namespace mailcarve
