#include "engine/mail/headers/time_zone.hpp"

#include <glib.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <memory>

#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

constexpr std::int64_t day_seconds = 86400;
constexpr std::size_t day_end = 10, second_end = 19;

/// "+01:00", "+0100" or "+01"
std::optional<int> fixed_offset(std::string_view name) {
    if (name.size() < 3 || (name[0] != '+' && name[0] != '-')) return std::nullopt;
    std::string digits(name.substr(1));
    if (digits.size() == 5 && digits[2] == ':') digits.erase(2, 1);
    if (digits.size() == 2) digits += "00";
    if (digits.size() != 4 || digits.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
    const int hours = std::stoi(digits.substr(0, 2)), minutes = std::stoi(digits.substr(2));
    if (hours > 14 || minutes > 59) return std::nullopt;
    return (name[0] == '-' ? -1 : 1) * (hours * 60 + minutes);
}

/// The path of a zone's file, whatever the name's letter case. GLib alone would also take a path or a POSIX rule, and
/// read "UTC+1" as an hour west.
std::optional<std::filesystem::path> file_of_zone(const std::filesystem::path& folder, std::string_view name) {
    if (equal_ignoring_case(name, "localtime") || equal_ignoring_case(name, "posixrules")) return std::nullopt;
    std::filesystem::path path = folder;
    std::error_code error;
    for (const std::filesystem::path& part : std::filesystem::path(name)) {
        const std::filesystem::directory_iterator end;
        const auto found = std::find_if(std::filesystem::directory_iterator(path, error), end, [&](const auto& entry) {
            return equal_ignoring_case(entry.path().filename().native(), part.native());
        });
        if (found == end) return std::nullopt;
        path = found->path();
    }
    std::string magic;
    std::ifstream(path, std::ios::binary) >> std::setw(4) >> magic;
    return magic == "TZif" ? std::optional(path) : std::nullopt;
}

/// A file's time may have a fraction of a second, which no zone changes.
std::string_view fraction_of(std::string_view iso) {
    if (iso.size() <= second_end || iso[second_end] != '.') return {};
    return iso.substr(second_end, iso.find_first_not_of("0123456789", second_end + 1) - second_end);
}

std::optional<DateTime> whole_seconds_of(std::string_view iso) {
    std::string whole(iso);
    if (const std::size_t size = fraction_of(iso).size(); size > 0) whole.erase(second_end, size);
    return from_iso(whole);
}

}  // namespace

TimeZone TimeZone::utc() {
    return {"UTC", [](std::int64_t) { return 0; }};
}

std::optional<TimeZone> TimeZone::named(std::string_view name) {
    if (equal_ignoring_case(name, "UTC") || equal_ignoring_case(name, "Z")) return utc();
    if (const std::optional<int> offset = fixed_offset(name))
        return TimeZone(to_iso({0, offset}).substr(second_end), [minutes = *offset](std::int64_t) { return minutes; });

    const std::filesystem::path folder = "/usr/share/zoneinfo";
    const std::optional<std::filesystem::path> file = file_of_zone(folder, name);
    GTimeZone* const loaded = file ? g_time_zone_new_identifier(file->c_str()) : nullptr;
    if (loaded == nullptr) return std::nullopt;
    const std::shared_ptr<GTimeZone> zone(loaded, g_time_zone_unref);
    return TimeZone(file->lexically_relative(folder), [zone](std::int64_t moment) {
        const int interval = g_time_zone_find_interval(zone.get(), G_TIME_TYPE_UNIVERSAL, moment);
        return g_time_zone_get_offset(zone.get(), interval) / 60;
    });
}

DateTime TimeZone::at(std::int64_t moment) const {
    const int offset = offset_at_(moment);
    return {moment + std::int64_t{60} * offset, offset};
}

DateTime TimeZone::convert(const DateTime& time) const { return time.zone ? at(time.utc()) : time; }

DateTime TimeZone::first_showing(std::int64_t clock) const {
    const DateTime before{clock, offset_at_(clock - day_seconds)}, after{clock, offset_at_(clock + day_seconds)};
    if (at(before.utc()) == before) return before;
    if (at(after.utc()) == after) return after;
    std::int64_t moment = after.utc();
    while (moment < before.utc() && at(moment).clock < clock) ++moment;
    return at(moment);
}

DateTime TimeZone::last_showing(std::int64_t clock) const {
    const DateTime after{clock, offset_at_(clock + day_seconds)};
    if (at(after.utc()) == after) return after;
    const DateTime first = first_showing(clock);
    return first.clock == clock ? first : at(first.utc() - 1);
}

std::string iso_in(std::string_view iso, const std::optional<TimeZone>& zone) {
    const std::optional<DateTime> time = zone ? whole_seconds_of(iso) : std::nullopt;
    if (!zone || !time || !time->zone) return std::string(iso);
    const DateTime there = zone->convert(*time);
    std::string converted = to_iso(there);
    // The first and last hours of the calendar have no reading in some zones.
    return from_iso(converted) == there ? converted.insert(second_end, fraction_of(iso)) : std::string(iso);
}

std::string shown_time(std::string_view iso, const std::optional<TimeZone>& zone) {
    std::string text = iso_in(iso, zone);
    if (text.empty()) return text;
    if (text.size() > day_end && text[day_end] == 'T') text[day_end] = ' ';
    const std::size_t zone_start = second_end + fraction_of(text).size();
    if (text.size() <= zone_start) return text + " (zone unknown)";
    return text.substr(0, zone_start) + " " + (text[zone_start] == 'Z' ? "+00:00" : text.substr(zone_start));
}

}  // namespace mailcarve
