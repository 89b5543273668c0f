#include "reports/finding_heading.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/headers/received.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {
namespace {

std::vector<std::string> values_of(const DecodedMail& mail, std::string_view wanted) {
    std::vector<std::string> values;
    for (const auto& [name, value] : mail.headers) {
        if (equal_ignoring_case(name, wanted)) values.push_back(value);
    }
    return values;
}

std::string date_of(const StoredFinding& stored, const DecodedMail& mail, const Zone& zone) {
    if (const std::optional<std::string>& date = stored.mail.date) {
        const std::string shown = shown_time(*date, zone), own = shown_time(*date);
        // A store keeps its times in UTC, and may have none of sending.
        if (stored.finding.assembled)
            return values_of(mail, "X-Mailcarve-Date").empty() ? shown
                                                               : shown + " (when it was stored, not when it was sent)";
        return shown == own ? shown : shown + " (on the sender's clock: " + own + ")";
    }
    const std::vector<std::string> written = values_of(mail, "Date");
    const bool is_whole = stored.finding.integrity < Integrity::partial;
    const std::string text = !written.empty() ? "not a valid date: \"" + written.front() + "\""
                             : is_whole       ? "none of its own"
                                              : "none was found";
    const std::optional<std::string>& kept = stored.finding.delivered;
    return kept ? text + "; its mailbox stored it " + shown_time(*kept, zone) : text;
}

}  // namespace

Section describe_heading(const StoredFinding& stored, const DecodedMail& mail, const Zone& zone) {
    const Finding& finding = stored.finding;
    Section section;
    // A header is held to one line, so that it cannot pass for the next.
    const auto add = [&](std::string_view label, const std::optional<std::string>& value) {
        if (value) section.add(label, printable(*value));
    };
    add("From", stored.mail.from);
    add("To", stored.mail.to);
    for (const std::string_view name : {"Cc", "Bcc", "Reply-To"}) {
        for (const std::string& value : values_of(mail, name)) add(name, value);
    }
    add("Date", date_of(stored, mail, zone));
    const std::vector<std::string> relays = values_of(mail, "Received");
    if (const auto time = relays.empty() ? std::nullopt : received_time(relays.front()))
        add("Received", shown_time(to_iso(*time), zone) + " (as the last mail server wrote)");
    add("Message-ID", stored.mail.message_id);
    add("Folder", finding.folder);
    add("Status", std::string(status_in_words(stored.status)).append(". ").append(meaning_of(stored.status)));
    if (finding.headless) add("Headers", "missing: only a later part of the message was found");
    if (finding.integrity == Integrity::partial)
        add("Caution",
            "This may not be the whole message, and its text may run on, unmarked, across a gap or a wrong join.");
    if (finding.integrity == Integrity::damaged)
        add("Caution", "A check of this message fails, so it may not be as it was stored.");
    if (finding.assembled) {
        add("Assembled",
            "mailcarve put this message together from the properties in an Outlook store or file. It is not the bytes "
            "that were sent.");
    }
    return section;
}

std::string_view why_no_text(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    const auto has = [&](std::string_view code) {
        return std::ranges::count(finding.anomalies, code, &Anomaly::code) > 0;
    };
    if (finding.integrity == Integrity::index_only)
        return "The message was not found. These details come from its index record.";
    if (has("encrypted")) return "No text can be shown. The message has encrypted content, which was not read.";
    if (has("not-decoded") || has("nested-too-deep") || has("too-many-parts") || has("header-too-long"))
        return "No text can be shown. The message has content that was not read: see its anomalies.";
    if (finding.integrity >= Integrity::damaged) return "No text was found in what survives of the message.";
    return stored.attachments.empty() ? "The message has no text." : "The message has no text outside its attachments.";
}

std::string_view meaning_of(std::optional<MailStatus> status) {
    if (!status) return "This copy does not tell whether the message was still in use.";
    switch (*status) {
        case MailStatus::live:
            return "In an existing file, and not marked as deleted.";
        case MailStatus::trash:
            return "In a folder for deleted mail, or in a recycle bin.";
        case MailStatus::moved:
            return "Marked as deleted here, and there is a live copy in another folder.";
        case MailStatus::marked_deleted:
            return "The mail program no longer shows it here, and has not yet removed its bytes.";
        case MailStatus::free_space:
            break;
    }
    return "This copy is in a deleted file or in unused space.";
}

}  // namespace mailcarve
