#include "engine/mail/headers/zone_names.hpp"

#include <array>

#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

struct Zone {
    std::string_view name;
    int minutes;
};

// clang-format off
constexpr auto standard_zones = std::to_array<Zone>({
    {"GMT", 0}, {"UT", 0}, {"UTC", 0}, {"Z", 0},
    {"EST", -300}, {"EDT", -240}, {"CST", -360}, {"CDT", -300},
    {"MST", -420}, {"MDT", -360}, {"PST", -480}, {"PDT", -420},
});

// These count in capitals only: free text may follow a date, and "met" and "west" are words.
constexpr auto customary_zones = std::to_array<Zone>({
    {"WET", 0}, {"WEST", 60}, {"BST", 60},
    {"CET", 60}, {"CEST", 120}, {"MET", 60}, {"MEST", 120}, {"MEZ", 60}, {"MESZ", 120},
    {"EET", 120}, {"EEST", 180}, {"MSK", 180}, {"MSD", 240}, {"SAST", 120},
    {"HKT", 480}, {"SGT", 480}, {"JST", 540}, {"KST", 540},
    {"AWST", 480}, {"ACST", 570}, {"ACDT", 630}, {"AEST", 600}, {"AEDT", 660}, {"NZST", 720}, {"NZDT", 780},
    {"NDT", -150}, {"ADT", -180}, {"AKST", -540}, {"AKDT", -480}, {"HST", -600},
});
// clang-format on

}  // namespace

std::optional<int> zone_offset(std::string_view name) {
    const bool summer = name.ends_with("DST");
    if (summer) name.remove_suffix(3);
    const int shift = summer ? 60 : 0;
    for (const Zone& zone : standard_zones) {
        if (equal_ignoring_case(zone.name, name)) return zone.minutes + shift;
    }
    for (const Zone& zone : customary_zones) {
        if (zone.name == name) return zone.minutes + shift;
    }
    return std::nullopt;
}

}  // namespace mailcarve
