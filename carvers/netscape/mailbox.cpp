#include "carvers/netscape/mailbox.hpp"

#include <array>
#include <charconv>

namespace mailcarve {
namespace {

constexpr std::uint32_t read_bit = 0x0001;
constexpr std::uint32_t expunged_bit = 0x0008;
constexpr std::uint32_t imap_deleted_bit = 0x0020'0000;

constexpr std::array<std::pair<std::uint32_t, std::string_view>, 18> flag_names = {{
    {read_bit, "read"},
    {0x0002, "replied"},
    {0x0004, "marked"},
    {expunged_bit, "expunged"},
    {0x0010, "has-re"},
    {0x0080, "offline"},
    {0x0100, "watched"},
    {0x0200, "sender-authenticated"},
    {0x0400, "partly-downloaded"},
    {0x0800, "queued"},
    {0x1000, "forwarded"},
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

void read_status(const Headers& headers, Reading& reading) {
    const std::optional<std::uint32_t> status = hex_field(headers, "X-Mozilla-Status", 4);
    if (!status) return;
    const std::uint32_t flags = *status | (hex_field(headers, "X-Mozilla-Status2", 8).value_or(0) & 0xFFFF'0000);
    reading.read = (flags & read_bit) != 0;
    reading.deleted_in_client = (flags & (expunged_bit | imap_deleted_bit)) != 0;

    std::string names;
    for (const auto& [bit, name] : flag_names) {
        if ((flags & bit) != 0) names.append(names.empty() ? "" : ",").append(name);
    }
    if (!names.empty()) reading.properties["mozilla_flags"] = names;
    // 2 is the lowest priority and 6 the highest; 0 and 1 are none.
    if (const std::uint32_t priority = (flags >> 13) & 7; priority >= 2 && priority <= 6) {
        reading.properties["mozilla_priority"] = name_of(static_cast<Priority>(6 - priority));
    }
    if (const std::uint32_t label = (flags >> 25) & 7; label != 0) {
        reading.properties["mozilla_label"] = std::to_string(label);
    }
}

bool recognises(const mbox::Separator& /*separator*/, const Headers* headers) {
    return headers != nullptr && headers->find("X-Mozilla-Status");
}

/// The status header is Thunderbird's, unless a summary file or the time of storing shows Communicator.
mbox::Flavour::Client client(const mbox::Separator& separator, const Headers& headers, const Context& context) {
    constexpr std::int64_t year_2001 = 978'307'200;
    const bool has_later_fields = headers.find("X-Mozilla-Keys") || headers.find("X-Account-Key");
    const bool is_early = separator.time && separator.time->clock < year_2001;
    if (!has_later_fields && (is_early || context.index_format == "netscape")) return {"netscape"};
    return {.name = "thunderbird", .quotes_once = false};
}

}  // namespace

mbox::Flavour netscape_flavour() {
    return {.format = "netscape", .sender = "-", .recognises = recognises, .client = client, .read_state = read_status};
}

}  // namespace mailcarve
