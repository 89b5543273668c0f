#include "engine/mail/headers/time_zone.hpp"

#include <gtest/gtest.h>

namespace mailcarve::test {
namespace {

std::string name_of_zone(std::string_view given) {
    const std::optional<TimeZone> zone = TimeZone::named(given);
    return zone ? zone->name() : "none";
}

TEST(TimeZones, OnlyAnOffsetOrANameFromTzdataIsOne) {
    EXPECT_EQ(name_of_zone("utc"), "UTC");
    EXPECT_EQ(name_of_zone("+0530"), "+05:30");
    EXPECT_EQ(name_of_zone("-08"), "-08:00");
    EXPECT_EQ(name_of_zone("america/new_york"), "America/New_York");
    for (const char* name :
         {"", "UTC+1", "PST", "+25:00", "+1:00", "Europe", "localtime", "zone.tab", "leapseconds", "../zoneinfo/UTC"})
        EXPECT_EQ(name_of_zone(name), "none") << name;
}

TEST(TimeZones, EveryTimeIsShownWithItsZoneOrSaysThatItHasNone) {
    const std::optional<TimeZone> berlin = TimeZone::named("Europe/Berlin");
    EXPECT_EQ(shown_time("1997-03-04T09:05:07-08:00"), "1997-03-04 09:05:07 -08:00");
    EXPECT_EQ(shown_time("1997-03-04T09:05:07-08:00", berlin), "1997-03-04 18:05:07 +01:00");
    EXPECT_EQ(shown_time("2050-07-04T23:05:07.25+00:00", berlin), "2050-07-05 01:05:07.25 +02:00");
    EXPECT_EQ(shown_time("1997-03-04T09:05:07", berlin), "1997-03-04 09:05:07 (zone unknown)");
    EXPECT_EQ(shown_time("9999-12-31T23:59:59+00:00", berlin), "9999-12-31 23:59:59 +00:00");
}

TEST(TimeZones, ABoundTakesInAnHourThatCameTwiceAndNoneThatWasSkipped) {
    const TimeZone berlin = TimeZone::named("Europe/Berlin").value_or(TimeZone::utc());
    const auto both = [&](std::string_view reading) {
        const std::int64_t clock = from_iso(reading).value_or(DateTime()).clock;
        return to_iso(berlin.first_showing(clock)) + " " + to_iso(berlin.last_showing(clock));
    };
    EXPECT_EQ(both("2002-10-27T02:30:00"), "2002-10-27T02:30:00+02:00 2002-10-27T02:30:00+01:00");
    EXPECT_EQ(both("2002-03-31T02:30:00"), "2002-03-31T03:00:00+02:00 2002-03-31T01:59:59+01:00");
    EXPECT_EQ(both("2002-03-31T01:30:00"), "2002-03-31T01:30:00+01:00 2002-03-31T01:30:00+01:00");
}

}  // namespace
}  // namespace mailcarve::test
