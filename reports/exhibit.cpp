#include "reports/exhibit.hpp"

#include "engine/base/text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/proof_section.hpp"
#include "reports/reproduce.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_listed_copies = 30;

/// "1997-03-04 09:05:07 -08:00"
std::optional<std::string> spaced(const std::optional<std::string>& iso) {
    constexpr std::size_t date_end = 10, time_end = 19;
    if (!iso || iso->size() < time_end) return iso;
    return iso->substr(0, date_end) + ' ' + iso->substr(date_end + 1, time_end - date_end - 1) + ' ' +
           (iso->size() > time_end ? iso->substr(time_end) : "(no zone given)");
}

/// A header is held to one line, so that it cannot pass for the next.
Section heading_of(const StoredFinding& stored, const DecodedMail& mail) {
    Section section;
    const auto add = [&](std::string_view label, const std::optional<std::string>& value) {
        if (value) section.add(label, printable(*value));
    };
    add("From", stored.mail.from);
    add("To", stored.mail.to);
    for (const auto& [name, value] : mail.headers) {
        if (equal_ignoring_case(name, "cc")) add("Cc", value);
        if (equal_ignoring_case(name, "bcc")) add("Bcc", value);
    }
    add("Date", spaced(stored.mail.date));
    if (stored.is_dated_by_container()) {
        add("Date", "none of its own; its mailbox stored it " + spaced(stored.effective_date()).value_or(""));
    }
    add("Message-ID", stored.mail.message_id);
    add("Folder", stored.finding.folder);
    return section;
}

}  // namespace

Exhibit make_exhibit(const StoredFinding& stored, const Summary& summary, bool with_pictures) {
    const Finding& finding = stored.finding;
    const EvidenceRecord& evidence = summary.evidence.at(stored.evidence_id);
    Exhibit exhibit;
    if (finding.integrity == Integrity::index_only) {
        exhibit.no_text = "The message was not found. These details come from its index record.";
    } else {
        exhibit.no_text = "The message has no text.";
        const bool has_pictures =
            std::ranges::any_of(stored.attachments, [](const Attachment& file) { return file.content_id.has_value(); });
        exhibit.mail = decode_finding(finding, {.attachment_bytes = with_pictures && has_pictures});
    }
    exhibit.text = printable_lines(exhibit.mail.text);
    exhibit.text.erase(exhibit.text.find_last_not_of("\n\t ") + 1);
    exhibit.heading = heading_of(stored, exhibit.mail);
    if (finding.headless) exhibit.heading.add("Headers", "missing: only a later part of the message was found");
    exhibit.attachments = describe_attachments(stored.attachments);
    exhibit.steps = steps_of(finding);

    const std::vector<std::int64_t>& group = summary.copy_groups.at(stored.copy_group);
    exhibit.copy_count = group.size() - 1;
    for (std::size_t i = 0; i < group.size() && exhibit.copies.size() < most_listed_copies; ++i) {
        if (group[i] != stored.id) exhibit.copies.push_back(group[i]);
    }

    if (!finding.anomalies.empty()) exhibit.sections.push_back(describe_anomalies(finding.anomalies));
    exhibit.sections.push_back(describe_provenance(stored, evidence));
    if (Section proofs = describe_proofs(stored); !proofs.fields.empty()) exhibit.sections.push_back(std::move(proofs));
    exhibit.sections.push_back(describe_mailbox(stored));
    if (finding.index) exhibit.sections.push_back(describe_record(*finding.index));
    for (const std::string& command : commands_to_reproduce(evidence.info, finding)) {
        exhibit.commands += (exhibit.commands.empty() ? "" : "\n") + command;
    }
    return exhibit;
}

}  // namespace mailcarve
