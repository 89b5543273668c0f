#include "engine/verify/stored_finding.hpp"

#include "engine/base/text.hpp"
#include "engine/casefile/seal.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/proofs/message_proofs.hpp"
#include "engine/review/status_rules.hpp"

namespace mailcarve {
namespace {

using Text = std::optional<std::string>;

std::string shown(const Text& text) { return text ? "'" + *text + "'" : "absent"; }

/// Whether every version decodes this header alike: it stands once or not at all, in ASCII, with nothing encoded.
bool is_plain(const Headers& headers, std::string_view name) {
    int count = 0;
    for (const auto& [field, value] : headers.fields()) {
        if (!equal_ignoring_case(field, name)) continue;
        const bool is_ascii = std::ranges::all_of(value, [](char c) { return (c >= ' ' && c <= '~') || is_space(c); });
        if (++count > 1 || !is_ascii || value.find("=?") != std::string_view::npos) return false;
    }
    return true;
}

/// A year of four digits, and a zone in figures that only a comment may follow.
bool is_plain_date(std::string_view value) {
    constexpr std::size_t digits = 4;
    const std::string_view date = trimmed(value.substr(0, value.find('(')));
    const std::string_view day = date.substr(0, date.find(':')), zone = date.substr(date.rfind(' ') + 1);
    const auto same_kind = [](char c, char) { return is_digit(c); };
    return std::search_n(day.begin(), day.end(), digits, '0', same_kind) != day.end() && zone.size() == 1 + digits &&
           (zone.front() == '+' || zone.front() == '-') && std::ranges::all_of(zone.substr(1), is_digit);
}

bool same_files(std::span<const Attachment> stored, std::span<const Attachment> decoded) {
    return std::ranges::equal(stored, decoded, [](const Attachment& a, const Attachment& b) {
        return a.name == b.name && a.encoding == b.encoding &&
               (a.found || (a.type == b.type && a.size == b.size && a.sha256 == b.sha256));
    });
}

/// Another version may have decoded the same bytes otherwise. Its seal then decides; without one, nothing can.
void check_decoding(const StoredFinding& stored, bool same_version, const CarverSet& carvers,
                    const VerifyListener& say) {
    const Finding& finding = stored.finding;
    Proofs proofs;
    if (const std::optional<Proof> proof = mailbox_proof(finding, carvers)) proofs.push_back(*proof);
    const DecodeOptions options{.searched_headers_only = true};
    const DecodedMail mail =
        stored.proofs ? decode_and_prove(finding, options, proofs) : decode_finding(finding, options);
    const auto disagrees = [&](bool every_version_agrees, const std::string& line) {
        if ((same_version && stored.seal) || every_version_agrees) return say(Verdict::differs, line);
        if (!stored.seal) say(Verdict::unchecked, line + "; the version that scanned it may have read it so");
    };
    const bool has_headers = !finding.headless && finding.integrity != Integrity::index_only;
    const Headers headers(has_headers ? as_text(slice(finding.content, finding.framing.prefix)) : "");
    constexpr std::pair<std::string_view, Text MailSummary::*> columns[] = {
        {"Subject", &MailSummary::subject}, {"From", &MailSummary::from},
        {"To", &MailSummary::to},           {"Message-ID", &MailSummary::message_id},
        {"Date", &MailSummary::date},       {"Cc", &MailSummary::cc},
        {"Bcc", &MailSummary::bcc},
    };
    const bool has_doubled_line_ends =
        as_text(finding.content).substr(0, 4096).find("\r\r\n") != std::string_view::npos;
    for (const auto& [name, column] : columns) {
        const Text &kept = stored.mail.*column, &now = mail.summary.*column;
        if (kept == now) continue;
        const bool is_beyond_doubt = !has_doubled_line_ends && is_plain(headers, name) &&
                                     (name != "Date" || !headers.find(name) || is_plain_date(*headers.find(name)));
        disagrees(is_beyond_doubt,
                  "its " + std::string(name) + " is " + shown(kept) + " in the case, but its bytes give " + shown(now));
    }
    if (stored.mail.labels != mail.summary.labels) disagrees(false, "its labels are not those that its bytes give");
    if (stored.mail.parties != mail.summary.parties)
        disagrees(false, "its addresses are not those that its bytes give");
    const auto status = stored.status == MailStatus::moved ? MailStatus::marked_deleted : stored.status;
    if (status != own_status(finding, stored.mail)) disagrees(false, "its status is not the one that its record gives");
    if (!same_files(stored.attachments, mail.attachments))
        disagrees(false, "its attachments are not those that its bytes give");
    // No scan stores proofs without a seal.
    if (stored.proofs && *stored.proofs != proofs)
        disagrees(!stored.seal, "its proofs are not those that its bytes give");
}

}  // namespace

void check_stored_finding(const StoredFinding& stored, const StoredScan& scan, std::string_view version,
                          const CarverSet& carvers, const VerifyListener& say) {
    bool differs = false;
    const VerifyListener note = [&](Verdict verdict, const std::string& line) {
        differs |= verdict == Verdict::differs;
        say(verdict, line);
    };
    const Finding& finding = stored.finding;
    const bool keeps_bytes = finding.integrity != Integrity::index_only || !finding.content.empty();
    if (keeps_bytes && sha256(finding.content) != finding.content_sha256())
        return say(Verdict::differs, "the bytes kept in the case do not give its sha256");
    if (std::ranges::count(finding.anomalies, "not-decoded", &Anomaly::code) == 0)
        check_decoding(stored, scan.info.version == version, carvers, note);
    if (!differs && stored.date_order != date_order_of(finding, stored.mail))
        note(Verdict::differs, "its date_order does not fit its date");
    if (!stored.seal && !scan.is_of_format_1()) note(Verdict::differs, "its seal has been removed");
    if (!differs && !fits_seal(stored)) say(Verdict::differs, "what the case says of it was changed after the scan");
}

}  // namespace mailcarve
