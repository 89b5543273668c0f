#include "reports/finding_sections.hpp"

#include "engine/mail/text/safe_text.hpp"
#include "reports/summary.hpp"

namespace mailcarve {
namespace {

Step step_of(const Join& join) {
    std::string text = join.explanation + " (" + join.reason + ")";
    if (join.gap && join.explanation.find(" missing here.") == std::string::npos)
        text = (join.gap_length ? quantity(*join.gap_length, "byte") : "Bytes") + " missing. " + text;
    return {.label = join.gap ? "Gap" : "Join", .text = printable(text), .gap = join.gap};
}

void add_layers(Section& section, const std::optional<std::string>& transform, const Place& place) {
    for (const Layer& layer : place.layers)
        section.add("Layer", printable(layer.name.empty() ? layer.kind : layer.kind + " " + layer.name));
    if (transform) section.add("Then apply", printable(*transform));
}

std::string describe_detached(const Attachment& file) {
    if (!file.stated_path && !file.found) return "\nIts content is not in the message, and was not found";
    const std::string stated =
        file.stated_path ? "\nThe message says that it was saved as " + printable(*file.stated_path) : "";
    if (!file.found) return stated + "\nNot found: no file of that name is in the evidence that was scanned";
    const DetachedFile& found = *file.found;
    std::string text = stated + "\nFound as " + printable(found.file.path) + (found.file.deleted ? " (deleted)" : "") +
                       (found.evidence == found.file.path ? "" : " in " + printable(found.evidence));
    for (const Run& run : found.runs) text += "\nRun: " + place_of(run);
    if (found.transform) text += "\nThen apply: " + printable(*found.transform);
    text +=
        "\nSize and hash are those of the file found. Nothing in the message proves that it is the file that was sent.";
    return text + (found.assumed ? "\nOnly its first cluster is recorded; the next free ones are assumed." : "");
}

/// FAT keeps only the day on which a file was last read.
void add_access_time(Section& section, const std::optional<std::string>& iso, const Zone& zone) {
    if (!iso || !iso->ends_with("T00:00:00")) return section.add_time("File accessed", iso, zone);
    section.add("File accessed", iso->substr(0, iso->find('T')) + " (time and zone unknown)");
}

/// A draft was never delivered. Mozilla's and Eudora's separator lines name no sender, and have the time of writing.
bool is_time_of_storing(const Finding& finding) {
    if (finding.properties.contains("draft")) return true;
    const auto basis = finding.properties.find("delivered_basis");
    if (basis != finding.properties.end()) return basis->second == "stored";
    return finding.envelope_sender == "-" || finding.envelope_sender == "???@???";
}

}  // namespace

std::vector<Step> steps_of(const Finding& finding) {
    constexpr std::size_t most_blocks_listed = 12;
    if (finding.assembled && finding.runs.size() > most_blocks_listed) {
        return {{"Runs", quantity(total_length(finding.runs), "byte") + " in " + quantity(finding.runs.size(), "run") +
                             ", which the commands list"}};
    }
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

Section describe_provenance(const StoredFinding& stored, const EvidenceRecord& evidence, const Zone& zone) {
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
        section.add_time("File created", file->times.created, zone);
        section.add_time("File modified", file->times.modified, zone);
        section.add_time("File changed", file->times.changed, zone);
        add_access_time(section, file->times.accessed, zone);
        if (file->path == finding.evidence && file->times != FileTimes())
            section.add("These times", "are those of the file as it was scanned, and copying may have changed them");
    }
    if (finding.file_offset) section.add("Offset in file", std::to_string(*finding.file_offset));
    section.add("SHA-256 of runs", finding.sha256, true);
    add_layers(section, finding.transform, finding.inside);
    section.add(finding.assembled ? "SHA-256 assembled" : "SHA-256 of message", finding.unpacked_sha256, true);
    return section;
}

/// Thunderbird marks every IMAP copy as read, and scans that did not yet note `server_copy` believed it.
bool has_false_read_flag(const Finding& finding) {
    return finding.file && finding.file->path.find("ImapMail/") != std::string::npos && !finding.index &&
           finding.properties.contains("client") && !finding.properties.contains("server_copy");
}

Section describe_mailbox(const StoredFinding& stored, const Zone& zone) {
    const Finding& finding = stored.finding;
    Section section{"In its mailbox"};
    section.add("Format", finding.format);
    section.add("Profile", finding.profile);
    for (const std::string& label : stored.mail.labels) section.add("Label", label);
    section.add("Envelope sender", finding.envelope_sender);
    if (finding.delivered && is_time_of_storing(finding)) {
        section.add("Stored", shown_time(*finding.delivered, zone) +
                                  ", when the mail program stored or copied it. That need not be when it arrived.");
    } else if (finding.delivered) {
        section.add("Delivered", shown_time(*finding.delivered, zone) + ", as its mailbox records");
    }
    section.add_flag("Read", has_false_read_flag(finding) ? std::nullopt : finding.read);
    const bool status_tells = stored.status == MailStatus::moved || stored.status == MailStatus::marked_deleted;
    if (finding.deleted_in_client == true && !status_tells) section.add("Marked deleted", "yes");
    Properties properties = finding.properties;
    properties.erase("delivered_basis");
    if (has_false_read_flag(finding)) properties.erase("mozilla_flags");
    if (const auto hash = properties.extract("blocks_sha256")) section.add("SHA-256 of blocks", hash.mapped(), true);
    section.add_all(properties, zone);
    return section;
}

Section describe_anomalies(std::span<const Anomaly> anomalies) {
    Section section{"Anomalies"};
    for (const Anomaly& anomaly : anomalies)
        section.add(anomaly.code, printable(anomaly.detail) + " (offset " + std::to_string(anomaly.offset) + ")");
    return section;
}

Section describe_record(const IndexCitation& index, const Zone& zone) {
    const IndexEntry& entry = index.entry;
    Section section{"Index record"};
    section.add("Index", printable(index.path.value_or(index.evidence) + " (" + index.format + ")"));
    for (const Run& run : index.runs) section.add("Record", place_of(run) + " of " + printable(index.evidence));
    add_layers(section, index.transform, index.inside);
    if (entry.length > 0) section.add("Points to", place_of({entry.mailbox_offset, entry.length}) + " of its mailbox");
    section.add("Subject", entry.subject);
    section.add("Sender", entry.sender);
    section.add("Recipient", entry.recipient);
    section.add_time("Date", entry.date, zone);
    section.add("Message-ID", entry.message_id);
    section.add("Its own status", entry.status);
    section.add_flag("Read", entry.read);
    if (entry.priority) section.add("Priority", std::string(name_of(*entry.priority)));
    section.add_all(entry.properties, zone);
    return section;
}

Section describe_attachments(const StoredFinding& stored) {
    Section section{"Attachments"};
    for (const Attachment& file : stored.attachments) {
        std::string text = printable((file.name.empty() ? "(no name)" : file.name) + "  " + file.type);
        if (file.encoding == "detached") text += ", not in the message";
        if (!file.sha256.empty())
            text += ", " + quantity(file.size, "byte") + (file.cut ? ", cut short" : "") + "\nSHA-256 " + file.sha256;
        if (file.encoding == "detached") text += describe_detached(file);
        if (std::ranges::count(stored.matched_attachments, section.fields.size()) > 0)
            text += "\nIts text matches the search";
        section.add("File " + std::to_string(section.fields.size() + 1), text, true);
    }
    return section;
}

Section describe_annotations(std::span<const std::string> tags, std::span<const Note> notes, const Zone& zone) {
    Section section{"Added in review: no part of the evidence"};
    std::string names;
    for (const std::string& tag : tags) names += (names.empty() ? "" : ", ") + printable(tag);
    if (!names.empty()) section.add("Tags", names);
    for (const Note& note : notes)
        section.add("Note", printable(note.author) + ", " + shown_time(note.made, zone) + ":\n" + note.text);
    return section;
}

}  // namespace mailcarve
