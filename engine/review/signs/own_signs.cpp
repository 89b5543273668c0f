#include "engine/review/signs/own_signs.hpp"

#include <fmt/core.h>

#include "engine/base/text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/headers/duration.hpp"
#include "engine/mail/headers/received.hpp"
#include "engine/proofs/dkim.hpp"

namespace mailcarve {
namespace {

// Servers' clocks differ by minutes, and a sender's wrong zone by hours. The last server may be the reader's own
// computer, which fetches mail after a weekend.
constexpr std::int64_t hour = 3600, day = 24 * hour;
constexpr std::int64_t backwards_allowed = hour / 2, first_server_allowed = day, last_server_allowed = 7 * day;
constexpr std::int64_t widest_zone = 14 * hour;

void add_dkim(const StoredFinding& stored, const PlacedHeaders& message, std::vector<Sign>& signs) {
    const Headers::Field* signature = message.find("DKIM-Signature");
    if (signature == nullptr) signature = message.find("ARC-Message-Signature");
    // A body that is cut, or was put together anew, cannot match.
    if (signature == nullptr || stored.finding.integrity == Integrity::partial || stored.finding.assembled) return;
    Proofs proofs = stored.proofs.value_or(Proofs());
    if (!stored.proofs) decode_and_prove(stored.finding, {.searched_headers_only = true}, proofs);
    for (const Proof& proof : proofs) {
        if (proof.kind != dkim_body_kind || proof.holds) continue;
        signs.push_back({sign_kind::dkim_body,
                         "The body does not match the hash in any DKIM or ARC signature that the message bears.",
                         {message.place_of(*signature, "the first signature"),
                          message.place_of({proof.offset, proof.length}, "the body")}});
    }
}

struct Relay {
    const Headers::Field* field;
    DateTime time;  ///< in the zone in which it is to be shown
};

/// In the order in which the servers wrote them, each above the last. A time with no zone is no known moment.
std::vector<Relay> relays_of(const Headers& headers, const std::optional<TimeZone>& zone) {
    std::vector<Relay> relays;
    for (const Headers::Field& field : headers.fields()) {
        const auto time = equal_ignoring_case(field.name, "Received") ? received_time(field.value) : std::nullopt;
        if (time && time->zone) relays.push_back({&field, zone ? zone->convert(*time) : *time});
    }
    std::ranges::reverse(relays);
    return relays;
}

std::string shown(const DateTime& time) { return shown_time(to_iso(time)); }

/// The longest step back.
void add_backwards(std::span<const Relay> relays, const PlacedHeaders& message, std::vector<Sign>& signs) {
    const Relay *latest = relays.data(), *before = nullptr, *after = nullptr;
    std::int64_t longest = backwards_allowed;
    for (const Relay& relay : relays) {
        const std::int64_t back = latest->time.utc() - relay.time.utc();
        if (back > longest) std::tie(longest, before, after) = std::tuple(back, latest, &relay);
        if (back < 0) latest = &relay;
    }
    if (before == nullptr) return;
    signs.push_back(
        {sign_kind::received_backwards,
         fmt::format("One mail server wrote that it received the message at {}, and a later one that it did so at {}, "
                     "which is {} earlier.",
                     shown(before->time), shown(after->time), duration_in_words(longest)),
         {message.place_of(*before->field, "the earlier server's Received header"),
          message.place_of(*after->field, "the later server's Received header")}});
}

/// The first server is nearest to the sender, and the last is the hardest for a sender to forge.
void add_date_apart(std::span<const Relay> relays, const PlacedHeaders& message, const std::optional<TimeZone>& zone,
                    std::vector<Sign>& signs) {
    const Headers::Field* field = message.find("Date");
    const std::optional<DateTime> date = field == nullptr ? std::nullopt : parse_date(field->value);
    if (!date || relays.empty()) return;
    for (const Relay* relay : {&relays.front(), &relays.back()}) {
        const std::int64_t apart = relay->time.utc() - date->utc();
        const std::int64_t allowed = relay == &relays.front() || apart < 0 ? first_server_allowed : last_server_allowed;
        if (std::abs(apart) <= allowed + (date->zone ? 0 : widest_zone)) continue;
        const std::string_view which = relays.size() == 1 ? "" : relay == &relays.front() ? "first " : "last ";
        signs.push_back({sign_kind::date_apart,
                         fmt::format("The message is dated {}, and the {}mail server wrote that it received it at {}, "
                                     "which is {} {}.",
                                     shown_time(to_iso(*date), zone), which, shown(relay->time),
                                     duration_in_words(std::abs(apart)), apart > 0 ? "later" : "earlier"),
                         {message.place_of(*field, "the Date header"),
                          message.place_of(*relay->field, "that server's Received header")}});
        return;
    }
}

/// An offset that differs is left out: it tells of the mail before this message.
void add_index(const Finding& finding, const PlacedHeaders& message, std::vector<Sign>& signs) {
    static constexpr std::pair<std::string_view, std::string_view> headers[] = {
        {"index-subject-mismatch", "Subject"}, {"index-sender-mismatch", "From"}, {"index-date-mismatch", "Date"}};
    for (const Anomaly& anomaly : finding.anomalies) {
        const auto* header =
            std::ranges::find(headers, anomaly.code, &std::pair<std::string_view, std::string_view>::first);
        const bool of_length = anomaly.code == "index-length-mismatch" && finding.integrity != Integrity::partial;
        if (!finding.index || (header == std::end(headers) && !of_length)) continue;
        const IndexCitation& index = *finding.index;
        Sign& sign =
            signs.emplace_back(Sign{sign_kind::index_disagrees,
                                    "The mail program's index disagrees with the message: " + anomaly.detail + ".",
                                    {{"the index record", std::nullopt, index.evidence, index.runs}}});
        if (of_length) {
            sign.places.push_back(message.place_of({0, finding.content.size()}, "the message"));
        } else if (const Headers::Field* field = message.find(header->second)) {
            sign.places.push_back(message.place_of(*field, fmt::format("the {} header", header->second)));
        }
    }
}

}  // namespace

void add_own_signs(const StoredFinding& stored, const PlacedHeaders& message, const std::optional<TimeZone>& zone,
                   std::vector<Sign>& signs) {
    add_dkim(stored, message, signs);
    const std::vector<Relay> relays = relays_of(message.headers(), zone);
    add_backwards(relays, message, signs);
    add_date_apart(relays, message, zone, signs);
    add_index(stored.finding, message, signs);
}

}  // namespace mailcarve
