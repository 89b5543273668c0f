#include "reports/finding_sections.hpp"

#include "engine/mail/text/safe_text.hpp"
#include "reports/summary.hpp"

namespace mailcarve {
namespace {

Step step_of(const Join& join) {
    std::string text = join.explanation + " (" + join.reason + ")";
    if (join.gap) text = (join.gap_length ? quantity(*join.gap_length, "byte") : "Bytes") + " missing. " + text;
    return {.label = join.gap ? "Gap" : "Join", .text = printable(text), .gap = join.gap};
}

void add_layers(Section& section, const std::optional<std::string>& transform, const Place& place) {
    for (const Layer& layer : place.layers)
        section.add("Layer", printable(layer.name.empty() ? layer.kind : layer.kind + " " + layer.name));
    if (transform) section.add("Then apply", printable(*transform));
}

std::string describe_detached(const Attachment& file) {
    const std::string stated = "\nSaved as " + printable(file.stated_path.value_or(""));
    if (!file.found) return stated + "\nNot found: no file of that name is in the evidence that was scanned";
    const DetachedFile& found = *file.found;
    std::string text = stated + "\nFound as " + printable(found.file.path) + (found.file.deleted ? " (deleted)" : "") +
                       (found.evidence == found.file.path ? "" : " in " + printable(found.evidence));
    for (const Run& run : found.runs) text += "\nRun: " + place_of(run);
    if (found.transform) text += "\nThen apply: " + printable(*found.transform);
    return text + (found.assumed ? "\nOnly its first cluster is recorded; the next free ones are assumed." : "");
}

}  // namespace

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

Section describe_provenance(const StoredFinding& stored, const EvidenceRecord& evidence) {
    const Finding& finding = stored.finding;
    Section section{"Provenance"};
    const auto explained = [](auto word) { return std::string(name_of(word)) + ". " + std::string(meaning_of(word)); };
    section.add("Integrity", explained(finding.integrity));
    section.add("Allocation", explained(finding.allocation));
    section.add("Evidence", printable(evidence.info.path) + " (item " + std::to_string(stored.evidence_id) + ")");
    if (const auto& volume = stored.volume) {
        section.add("Volume", printable(volume->description) + ", " + place_of(volume->extent));
        section.add("File system", volume->file_system);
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
    add_layers(section, finding.transform, finding.inside);
    section.add("SHA-256 of message", finding.unpacked_sha256, true);
    return section;
}

Section describe_mailbox(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    Section section{"In its mailbox"};
    section.add("Format", finding.format);
    section.add("Profile", finding.profile);
    for (const std::string& label : stored.mail.labels) section.add("Label", label);
    section.add("Envelope sender", finding.envelope_sender);
    section.add("Delivered", finding.delivered);
    section.add_flag("Read", finding.read);
    section.add_flag("Deleted in client", finding.deleted_in_client);
    section.add_all(finding.properties);
    return section;
}

Section describe_anomalies(std::span<const Anomaly> anomalies) {
    Section section{"Anomalies"};
    for (const Anomaly& anomaly : anomalies)
        section.add(anomaly.code, printable(anomaly.detail) + " (offset " + std::to_string(anomaly.offset) + ")");
    return section;
}

Section describe_record(const IndexCitation& index) {
    const IndexEntry& entry = index.entry;
    Section section{"Index record"};
    section.add("Index", printable(index.path.value_or(index.evidence) + " (" + index.format + ")"));
    for (const Run& run : index.runs) section.add("Record", place_of(run) + " of " + printable(index.evidence));
    add_layers(section, index.transform, index.inside);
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

Section describe_attachments(std::span<const Attachment> attachments) {
    Section section{"Attachments"};
    for (const Attachment& file : attachments) {
        std::string text = printable((file.name.empty() ? "(no name)" : file.name) + "  " + file.type);
        if (file.encoding == "detached") text += ", kept outside the message";
        if (!file.sha256.empty())
            text += ", " + quantity(file.size, "byte") + (file.cut ? ", cut short" : "") + "\nSHA-256 " + file.sha256;
        if (file.stated_path) text += describe_detached(file);
        section.add("File " + std::to_string(section.fields.size() + 1), text, true);
    }
    return section;
}

}  // namespace mailcarve
