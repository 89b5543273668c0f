#pragma once

#include <array>
#include <string>
#include <vector>

// Invented mail, and the ways that mailboxes hold it.
namespace mailcarve::test {

inline const std::string from_line = "From ann@example.org Tue Mar  4 09:05:07 1997\n";
constexpr std::array<std::string_view, 3> line_ends = {"\n", "\r\n", "\r"};

/// One of each spelling that has a date and is followed by a blank line after its message.
constexpr auto dated_separators = std::to_array<std::string_view>({
    "From ann@example.org Tue Mar  4 09:05:07 1997",
    "From ann@example.org  Tue Mar  4 09:05:07 1997",
    "From ann@example.org Tue Mar 04 09:05:07 1997",
    "From ann@example.org Tue Mar  4  09:05:07  1997",
    "From MAILER-DAEMON Tue Mar  4 09:05:07 1997",
    "From sun Tue Mar  4 09:05:07 1997",
    "From ann Tue Mar  4 09:05 1997",
    "From ann Tue Mar  4 09:05:07 PST 1997",
    "From ann Tue Mar  4 09:05:07 -0800 1997",
    "From ann Tue Mar  4 09:05:07 1997 PST",
    "From ann Tue Mar  4 09:05:07 1997 WETDST",
    "From ann Tue Mar  4 09:05:07 1997 -0800",
    "From ann Tue Mar  4 09:05:07 MET DST 1997",
    "From ann Tue Mar  4 09:05:07 UTC 1997 +0000",
    "From ann Tue Mar  4 09:05:07 97",
    "From ann Tue, 4 Mar 1997 09:05:07 +0000",
    "From ann Tue Mar  4 09:05:07 1997 remote from hub",
    "From \"ann lee\"@example.org Tue Mar  4 09:05:07 1997",
    "From ann@[12345] [x]  Tue Mar  4 09:05:07 1997",
    "From  Tue Mar  4 09:05:07 1997",
    "From ann at “example.org”  Tue Mar  4 09:05:07 1997",
    "From @nn @end|ng |rom ex@mp|e@org  Tue Mar  4 09:05:07 1997",
    "From - Tue Mar 04 09:05:07 1997",
    "From VM Tue Mar  4 09:05:07 1997",
    "From 1600000000000000001@xxx Tue Mar 04 09:05:07 +0000 1997",
});

inline std::string with_line_ends(std::string_view text, std::string_view line_end) {
    std::string converted;
    for (const char& c : text) converted += c == '\n' ? line_end : std::string_view(&c, 1);
    return converted;
}

inline std::string letter(int number, const std::string& body = "The lens has arrived.\n",
                          const std::string& more_headers = "") {
    const std::string name = std::to_string(number);
    return "From: ann@example.org\nTo: bob@example.org\nSubject: Letter " + name +
           "\nDate: Tue, 4 Mar 1997 09:05:07 +0000\nMessage-ID: <" + name + "@example.org>\n" + more_headers + "\n" +
           body;
}

/// Quotes nothing.
inline std::string mbox_of(const std::vector<std::string>& messages, const std::string& separator = from_line) {
    std::string mailbox;
    for (const std::string& message : messages) mailbox.append(separator).append(message).append("\n");
    return mailbox;
}

}  // namespace mailcarve::test
