#include "reports/export/flags.hpp"

#include <fmt/core.h>

#include <charconv>

namespace mailcarve {
namespace {

namespace mozilla {
constexpr unsigned read = 0x1, replied = 0x2, flagged = 0x4, expunged = 0x8, forwarded = 0x1000;
constexpr unsigned deleted_on_server = 0x200000;  // in X-Mozilla-Status2
}  // namespace mozilla

std::optional<unsigned> hex_value(const Entity& message, std::string_view name) {
    const std::string text = message.value(name);
    unsigned value = 0;
    if (std::from_chars(text.data(), text.data() + text.size(), value, 16).ec != std::errc()) return std::nullopt;
    return value;
}

std::string letters(std::initializer_list<std::pair<char, bool>> choices) {
    std::string text;
    for (const auto& [letter, is_set] : choices) text.append(is_set ? 1 : 0, letter);
    return text;
}

/// Without this header, Thunderbird takes the O of Status for read.
void write_mozilla_status(Entity& message, const MailFlags& flags) {
    using namespace mozilla;
    const unsigned wanted = (flags.read.value_or(false) ? read : 0) | (flags.replied ? replied : 0) |
                            (flags.flagged ? flagged : 0) | (flags.forwarded ? forwarded : 0);
    if ((hex_value(message, "X-Mozilla-Status2").value_or(0) & deleted_on_server) != 0)
        message.set_aside("X-Mozilla-Status2");
    const std::optional<unsigned> held = hex_value(message, "X-Mozilla-Status");
    if (held && (*held & (read | replied | flagged | expunged | forwarded)) == wanted) return;
    message.set_aside("X-Mozilla-Status");
    if (flags.read || wanted != 0) message.add_first("X-Mozilla-Status", fmt::format("{:04x}", wanted));
}

}  // namespace

MailFlags flags_of(const Finding& finding) {
    const auto holds = [&](const std::string& property, std::string_view part) {
        const auto found = finding.properties.find(property);
        return found != finding.properties.end() && found->second.find(part) != std::string::npos;
    };
    // Cases of formats 1 and 2 have the flags only in the words of each mail program.
    const std::string indexed = finding.index ? finding.index->entry.status.value_or("") : "";
    return {.read = finding.read,
            .replied = holds("replied", "yes") || holds("mozilla_flags", "replied") || holds("x_status", "A") ||
                       holds("maildir_flags", "R") || indexed == "replied",
            .flagged = holds("flagged", "yes") || holds("mozilla_flags", "marked") || holds("x_status", "F") ||
                       holds("maildir_flags", "F"),
            .forwarded = holds("forwarded", "yes") || holds("mozilla_flags", "forwarded") ||
                         holds("maildir_flags", "P") || indexed == "forwarded",
            .draft = holds("draft", "yes") || holds("x_status", "T") || holds("maildir_flags", "D")};
}

std::string maildir_letters(const MailFlags& flags) {
    return letters({{'D', flags.draft},
                    {'F', flags.flagged},
                    {'P', flags.forwarded},
                    {'R', flags.replied},
                    {'S', flags.read.value_or(false)},
                    {'a', flags.forwarded}});
}

void write_status_headers(Entity& message, const MailFlags& flags) {
    write_mozilla_status(message, flags);
    const std::string marks = letters({{'A', flags.replied}, {'F', flags.flagged}, {'T', flags.draft}});
    if (message.value("X-Status") != marks) {
        message.set_aside("X-Status");
        if (!marks.empty()) message.add_first("X-Status", marks);
    }
    if (!flags.read) return;
    message.set_aside("Status");
    message.add_first("Status", *flags.read ? "RO" : "O");
}

}  // namespace mailcarve
