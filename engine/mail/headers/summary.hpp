#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/base/bytes.hpp"
#include "engine/mail/headers/headers.hpp"

namespace mailcarve {

enum class Role : std::uint8_t { from, to, cc, bcc };

/// "from", "to", "cc" or "bcc"
std::string_view name_of(Role role);

/// One entry of an address list.
struct Party {
    Role role = Role::from;
    std::string name;     ///< decoded; may be empty
    std::string address;  ///< as written; empty where only a name is given

    bool operator==(const Party&) const = default;
};

/// A message's main headers, decoded.
struct MailSummary {
    std::optional<std::string> subject, from, to, message_id;
    std::optional<std::string> date;  ///< ISO 8601, with a zone only if the header gives one
    std::vector<std::string> labels;  ///< Gmail's
    std::optional<std::string> cc, bcc;
    std::vector<Party> parties;  ///< of From, To, Cc and Bcc, in that order

    bool operator==(const MailSummary&) const = default;
};

/// How to read a message's raw 8-bit text: as to_utf8() does, given these.
struct TextCharsets {
    std::string declared;
    std::string_view fallback;  ///< MacRoman where lines end in CR alone

    /// A header's value, unfolded and decoded.
    std::string decode(std::string_view value) const;
};

TextCharsets charsets_of(std::string_view message, const Headers& headers);

MailSummary summarize(Bytes message);
MailSummary summarize(const Headers& headers, const TextCharsets& charsets);

}  // namespace mailcarve
