#include "reports/addresses.hpp"

#include "engine/base/text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/headers/header_charsets.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

std::optional<Address> author_among(const std::vector<Address>& addresses) {
    const auto found =
        std::ranges::find_if(addresses, [](const Address& one) { return one.address.find('@') != std::string::npos; });
    if (found != addresses.end()) return *found;
    return addresses.empty() ? std::nullopt : std::optional(addresses.front());
}

/// Most indexes keep only a name, such as "Lee, Ann".
std::vector<Address> in_index_record(const std::optional<std::string>& text) {
    if (!text || text->empty()) return {};
    if (text->find('@') == std::string::npos) return {Address{.name = *text}};
    return parse_addresses(*text, {});
}

}  // namespace

Correspondents correspondents_of(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    if (finding.integrity == Integrity::index_only)
        return {author_among(in_index_record(stored.mail.from)), in_index_record(stored.mail.to)};

    const Buffer message = unframe(finding.content, finding.framing);
    const Headers headers(finding.headless ? "" : as_text(message));
    TextCharsets charsets = charsets_of(as_text(message), headers);
    // A raw 8-bit name is read as the scan read it, in the charset that the message's text shows.
    const bool is_legacy =
        std::ranges::any_of(headers.fields(), [](const auto& field) { return !is_utf8(field.value); });
    const auto guess =
        is_legacy && !is_detected(charsets.fallback) ? decode_finding(finding).guessed_charset : std::nullopt;
    if (guess) charsets.fallback = *guess;

    Correspondents people{.author = author_among(parse_addresses(headers.find("From").value_or(""), charsets))};
    for (const auto& [name, value] : headers.fields()) {
        if (!equal_ignoring_case(name, "To")) continue;
        for (Address& one : parse_addresses(value, charsets)) people.recipients.push_back(std::move(one));
    }
    return people;
}

}  // namespace mailcarve
