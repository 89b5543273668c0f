#include "reports/exhibit.hpp"

#include "engine/base/text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/safe_text.hpp"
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

Section describe_attachments(std::span<const Attachment> attachments) {
    Section section{"Attachments"};
    for (const Attachment& file : attachments) {
        std::string text = printable((file.name.empty() ? "(no name)" : file.name) + "  " + file.type);
        if (file.encoding == "detached") text += ", kept outside the message";
        if (file.sha256.empty()) {
            text += ", not found";
        } else {
            text += ", " + quantity(file.size, "byte") + (file.cut ? ", cut short" : "") + "\nSHA-256 " + file.sha256;
        }
        if (const auto& found = file.found) {
            text += "\nFound as " + printable(found->file.path) + (found->file.deleted ? " (deleted)" : "") + " in " +
                    printable(found->evidence) + (found->assumed ? ". Clusters after its first are assumed." : "");
        }
        section.add("File " + std::to_string(section.fields.size() + 1), text, true);
    }
    return section;
}

Step step_of(const Join& join) {
    std::string text = join.explanation + " (" + join.reason + ")";
    if (join.gap) text = (join.gap_length ? quantity(*join.gap_length, "byte") : "Bytes") + " missing. " + text;
    return {.label = join.gap ? "Gap" : "Join", .text = printable(text), .gap = join.gap};
}

/// Each join follows the run at whose end it starts. One that follows no run is still told, at the end.
std::vector<Step> steps_of(const Finding& finding) {
    std::multimap<std::uint64_t, const Join*> joins;
    for (const Join& join : finding.joins) joins.emplace(join.from, &join);
    std::vector<Step> steps;
    std::size_t number = 0;
    for (const Run& run : finding.runs) {
        steps.push_back({"Run " + std::to_string(++number), place_of(run), run});
        if (const auto next = joins.lower_bound(run.end()); next != joins.end() && next->first == run.end()) {
            steps.push_back(step_of(*next->second));
            joins.erase(next);
        }
    }
    for (const auto& [from, join] : joins) {
        steps.push_back(step_of(*join));
        steps.back().label += " at " + std::to_string(from);
    }
    return steps;
}

Section provenance_of(const StoredFinding& stored, const EvidenceRecord& evidence) {
    const Finding& finding = stored.finding;
    Section section{"Provenance"};
    const auto explained = [](auto word) { return std::string(name_of(word)) + ". " + std::string(meaning_of(word)); };
    section.add("Integrity", explained(finding.integrity));
    section.add("Allocation", explained(finding.allocation));
    section.add("Evidence", printable(evidence.info.path) + " (item " + std::to_string(stored.evidence_id) + ")");
    if (const auto& volume = stored.volume) {
        section.add("Volume",
                    printable(volume->description + (volume->file_system ? ", " + *volume->file_system : "")));
    }
    if (const auto& file = finding.file) {
        section.add("File", printable(file->path) + " (" + (file->deleted ? "deleted, " : "") +
                                quantity(file->size, "byte") +
                                (file->inode ? ", inode " + std::to_string(*file->inode) : "") + ")");
        section.add("File created", file->times.created);
        section.add("File modified", file->times.modified);
        section.add("File changed", file->times.changed);
        section.add("File accessed", file->times.accessed);
    }
    if (finding.file_offset) section.add("Offset in file", std::to_string(*finding.file_offset));
    section.add("SHA-256 of runs", finding.sha256, true);
    section.add("Then apply", finding.transform);
    for (const Layer& layer : finding.inside.layers) section.add("Layer", printable(layer.kind + " " + layer.name));
    section.add("SHA-256 of message", finding.unpacked_sha256, true);
    return section;
}

Section mailbox_of(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    Section section{"In its mailbox"};
    section.add("Format", finding.format);
    section.add("Profile", finding.profile);
    for (const std::string& label : stored.mail.labels) section.add("Label", label);
    section.add("Envelope sender", finding.envelope_sender);
    section.add("Delivered", finding.delivered);
    section.add_flag("Read", finding.read);
    section.add_flag("Deleted or moved", finding.deleted_in_client);
    section.add_all(finding.properties);
    return section;
}

Section record_of(const IndexCitation& index) {
    const IndexEntry& entry = index.entry;
    Section section{"Index record"};
    section.add("Index", printable(index.path.value_or(index.evidence) + " (" + index.format + ")"));
    for (const Run& run : index.runs) section.add("Record", place_of(run) + " of " + printable(index.evidence));
    section.add("Points to", place_of({entry.mailbox_offset, entry.length}) + " of its mailbox");
    section.add("Subject", entry.subject);
    section.add("Sender", entry.sender);
    section.add("Recipient", entry.recipient);
    section.add("Date", entry.date);
    section.add("Message-ID", entry.message_id);
    section.add("Status", entry.status);
    section.add_flag("Read", entry.read);
    if (entry.priority) section.add("Priority", std::string(name_of(*entry.priority)));
    section.add_all(entry.properties);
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

    Section anomalies{"Anomalies"};
    for (const Anomaly& anomaly : finding.anomalies) {
        anomalies.add(anomaly.code, printable(anomaly.detail) + " (offset " + std::to_string(anomaly.offset) + ")");
    }
    if (!anomalies.fields.empty()) exhibit.sections.push_back(std::move(anomalies));
    exhibit.sections.push_back(provenance_of(stored, evidence));
    exhibit.sections.push_back(mailbox_of(stored));
    if (finding.index) exhibit.sections.push_back(record_of(*finding.index));
    for (const std::string& command : commands_to_reproduce(evidence.info, finding)) {
        exhibit.commands += (exhibit.commands.empty() ? "" : "\n") + command;
    }
    return exhibit;
}

}  // namespace mailcarve
