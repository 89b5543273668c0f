#include "carvers/netscape/flags.hpp"

#include <array>
#include <charconv>

#include "engine/mail/marks.hpp"

namespace mailcarve::netscape {
namespace {

constexpr std::uint32_t replied_bit = 0x0002;
constexpr std::uint32_t marked_bit = 0x0004;
constexpr std::uint32_t expunged_bit = 0x0008;
constexpr std::uint32_t forwarded_bit = 0x1000;
constexpr std::uint32_t imap_deleted_bit = 0x0020'0000;

constexpr std::array<std::pair<std::uint32_t, std::string_view>, 18> flag_names = {{
    {read_bit, "read"},
    {replied_bit, "replied"},
    {marked_bit, "marked"},
    {expunged_bit, "expunged"},
    {has_re_bit, "has-re"},
    {offline_bit, "offline"},
    {0x0100, "watched"},
    {0x0200, "sender-authenticated"},
    {0x0400, "partly-downloaded"},
    {0x0800, "queued"},
    {forwarded_bit, "forwarded"},
    {0x0001'0000, "new"},
    {0x0004'0000, "ignored"},
    {imap_deleted_bit, "imap-deleted"},
    {0x0040'0000, "receipt-wanted"},
    {0x0080'0000, "receipt-sent"},
    {0x0100'0000, "template"},
    {0x1000'0000, "attachment"},
}};

std::optional<std::uint32_t> hex_field(const Headers& headers, std::string_view name, std::size_t digits) {
    const std::string_view text = headers.find(name).value_or("");
    std::uint32_t value = 0;
    const char* end = text.data() + text.size();
    if (text.size() != digits || std::from_chars(text.data(), end, value, 16).ptr != end) return std::nullopt;
    return value;
}

/// Thunderbird writes these two values on every copy of a server's message, and never changes them. Mail that it keeps
/// itself has room for keywords, or says which account fetched it.
bool is_server_copy(const Headers& headers, const Reading& reading) {
    const auto client = reading.properties.find("client");
    return client != reading.properties.end() && client->second == "thunderbird" &&
           headers.find("X-Mozilla-Status") == "0001" && headers.find("X-Mozilla-Status2") == "00000000" &&
           !headers.find("X-Mozilla-Keys") && !headers.find("X-Account-Key");
}

}  // namespace

bool is_deleted(std::uint32_t flags) { return (flags & (expunged_bit | imap_deleted_bit)) != 0; }

std::optional<Priority> priority_of(std::uint64_t code) {
    return code >= 2 && code <= 6 ? std::optional(static_cast<Priority>(6 - code)) : std::nullopt;
}

void describe_flags(std::uint32_t flags, Properties& properties) {
    std::string names;
    for (const auto& [bit, name] : flag_names) {
        if ((flags & bit) != 0) names.append(names.empty() ? "" : ",").append(name);
    }
    if (!names.empty()) properties["mozilla_flags"] = names;
    set_marks(properties, {.replied = (flags & replied_bit) != 0,
                           .flagged = (flags & marked_bit) != 0,
                           .forwarded = (flags & forwarded_bit) != 0});
}

void read_status(const Headers& headers, Reading& reading) {
    const std::optional<std::uint32_t> status = hex_field(headers, "X-Mozilla-Status", 4);
    if (!status) return;
    if (is_server_copy(headers, reading)) {
        reading.read = reading.deleted_in_client = std::nullopt;
        return;
    }
    const std::uint32_t flags = *status | (hex_field(headers, "X-Mozilla-Status2", 8).value_or(0) & 0xFFFF'0000);
    reading.read = (flags & read_bit) != 0;
    reading.deleted_in_client = is_deleted(flags);
    describe_flags(flags, reading.properties);
    if (const auto priority = priority_of((flags >> 13) & 7))
        reading.properties["mozilla_priority"] = name_of(*priority);
    if (const std::uint32_t label = (flags >> 25) & 7; label != 0) {
        reading.properties["mozilla_label"] = std::to_string(label);
    }
}

}  // namespace mailcarve::netscape
