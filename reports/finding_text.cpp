#include "reports/finding_text.hpp"

#include "engine/base/text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/reproduce.hpp"

namespace mailcarve {
namespace {

/// Headed sections of labelled lines. All that it is given is made printable.
class Page {
public:
    void heading(std::string_view title) { text_ += (text_.empty() ? "" : "\n") + printable(title) + "\n"; }
    void line(std::string_view content) { text_ += "  " + printable(content) + "\n"; }
    void lines(std::string_view content) { text_ += printable_lines(content); }

    /// Leaves out what is not known.
    void field(std::string_view label, const std::optional<std::string>& value) {
        constexpr std::size_t label_width = 19;
        if (!value) return;
        std::string padded = std::string(label) + ": ";
        if (padded.size() < label_width) padded.resize(label_width, ' ');
        line(padded + *value);
    }
    void flag(std::string_view label, std::optional<bool> value) {
        if (value) field(label, *value ? "yes" : "no");
    }
    void number(std::string_view label, std::optional<std::uint64_t> value) {
        if (value) field(label, std::to_string(*value));
    }
    void fields(const Properties& properties) {
        for (const auto& [name, value] : properties) field(name, value);
    }

    std::string take() { return std::move(text_); }

private:
    std::string text_;
};

std::string describe(Run run) { return counted(run.length, "byte") + " at offset " + std::to_string(run.offset); }

std::string describe(Integrity integrity) {
    const std::string word(name_of(integrity));
    switch (integrity) {
        case Integrity::verified:
            return word + " (a live file's extent map or a checksum vouches for every byte)";
        case Integrity::complete:
            return word + " (start and end were seen and every check agrees; nothing proves the bytes between)";
        case Integrity::damaged:
            return word + " (the whole length is there, and a check fails)";
        case Integrity::partial:
            return word + " (bytes are missing, or the message cannot be followed to its end)";
        case Integrity::index_only:
            break;
    }
    return word + " (an index record whose message was not found)";
}

std::optional<std::string> date_of(const StoredFinding& stored) {
    if (!stored.is_dated_by_container()) return stored.mail.date;
    return stored.effective_date().value_or("") + " (when its mailbox stored it; the message has no date of its own)";
}

void add_summary(Page& page, const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    page.heading("Finding " + std::to_string(stored.id));
    page.field("Subject", stored.mail.subject);
    page.field("From", stored.mail.from);
    page.field("To", stored.mail.to);
    page.field("Date", date_of(stored));
    page.field("Message-ID", stored.mail.message_id);
    page.field("Envelope sender", finding.envelope_sender);
    page.field("Delivered", finding.delivered);
    page.field("Folder", finding.folder);
    for (const std::string& label : stored.mail.labels) page.field("Label", label);
    page.field("Profile", finding.profile);
    page.flag("Read", finding.read);
    page.flag("Deleted in client", finding.deleted_in_client);
    page.field("Integrity", describe(finding.integrity));
    page.field("Format", finding.format);
    page.fields(finding.properties);
}

void add_provenance(Page& page, const StoredFinding& stored, const EvidenceRecord& evidence) {
    const Finding& finding = stored.finding;
    page.heading("Provenance");
    page.field("Evidence",
               finding.evidence + " (" + evidence.info.container + ", " + counted(evidence.info.size, "byte") + ")");
    for (const auto& [algorithm, digest] : evidence.hashes) page.field("Evidence " + algorithm, digest);
    if (const auto& volume = stored.volume) {
        page.field("Volume", volume->description + ", " + describe(volume->extent));
        page.field("File system", volume->file_system);
    }
    page.field("Allocation", std::string(name_of(finding.allocation)));
    if (const auto& file = finding.file) {
        page.field("File", file->path + " (" + (file->deleted ? "deleted, " : "") + counted(file->size, "byte") + ")");
        page.number("Inode", file->inode);
        page.field("Modified", file->times.modified);
        page.field("Accessed", file->times.accessed);
        page.field("Changed", file->times.changed);
        page.field("Created", file->times.created);
    }
    page.number("Offset in file", finding.file_offset);
    page.field("Carver", finding.carver);
    for (std::size_t i = 0; i < finding.runs.size(); ++i) {
        page.field("Run " + std::to_string(i + 1), describe(finding.runs[i]));
    }
    page.field("SHA-256 of runs", finding.sha256);
    page.field("Then apply", finding.transform);
    for (const Layer& layer : finding.inside.layers) page.field("Layer", layer.kind + " " + layer.name);
    page.field("SHA-256 of message", finding.unpacked_sha256);
}

void add_joins(Page& page, std::span<const Join> joins) {
    if (!joins.empty()) page.heading("Joins");
    for (const Join& join : joins) {
        std::string gap;
        if (join.gap) gap = ", " + (join.gap_length ? counted(*join.gap_length, "byte") : "bytes") + " missing";
        page.line(std::to_string(join.from) + " to " + std::to_string(join.to) + " (" + join.reason + gap +
                  "): " + join.explanation);
    }
}

void add_anomalies(Page& page, std::span<const Anomaly> anomalies) {
    if (!anomalies.empty()) page.heading("Anomalies");
    for (const Anomaly& anomaly : anomalies) {
        page.line(anomaly.code + " at offset " + std::to_string(anomaly.offset) + ": " + anomaly.detail);
    }
}

void add_index_record(Page& page, const IndexCitation& index) {
    const IndexEntry& entry = index.entry;
    page.heading("Index record");
    page.field("Format", index.format);
    page.field("Evidence", index.evidence);
    page.field("File", index.path);
    for (const Run& run : index.runs) page.field("Record", describe(run));
    page.field("Points to", describe(Run{entry.mailbox_offset, entry.length}) + " of its mailbox");
    page.field("Subject", entry.subject);
    page.field("Sender", entry.sender);
    page.field("Recipient", entry.recipient);
    page.field("Date", entry.date);
    page.field("Message-ID", entry.message_id);
    page.field("Status", entry.status);
    page.flag("Read", entry.read);
    if (entry.priority) page.field("Priority", std::string(name_of(*entry.priority)));
    page.fields(entry.properties);
}

void add_detached(Page& page, const Attachment& attachment) {
    page.field("  Saved as", attachment.stated_path);
    if (!attachment.found) return page.field("  Found at", "no file of that name is in the evidence that was scanned");
    const DetachedFile& found = *attachment.found;
    page.field("  Found at", found.file.path + (found.file.deleted ? " (deleted)" : "") +
                                 (found.evidence == found.file.path ? "" : " in " + found.evidence));
    for (const Run& run : found.runs) page.field("  Run", describe(run));
    page.field("  Then apply", found.transform);
    if (found.assumed) page.field("  Assumed", "only its first cluster is recorded; the next free ones were taken");
}

void add_attachments(Page& page, std::span<const Attachment> attachments) {
    if (!attachments.empty()) page.heading("Attachments");
    std::size_t number = 0;
    for (const Attachment& file : attachments) {
        const bool missing = file.sha256.empty();
        page.line(std::to_string(++number) + ". " + (file.name.empty() ? "(no name)" : file.name) + " (" + file.type +
                  (missing ? "" : ", " + counted(file.size, "byte")) + (file.cut ? ", cut: what survives" : "") + ")");
        if (!missing) page.field("  SHA-256", file.sha256);
        if (file.stated_path) add_detached(page, file);
    }
}

/// A line for each of the first few, if there is more than the finding itself.
void add_relatives(Page& page, const CaseReader& reader, const std::string& title, FindingIds ids, std::int64_t own,
                   std::string (*describe_one)(const StoredFinding&)) {
    constexpr std::size_t most_listed = 50;
    if (ids.size() < 2) return;
    page.heading(title);
    const std::size_t unlisted = ids.size() - std::min(ids.size(), most_listed);
    ids.resize(ids.size() - unlisted);
    for (const std::int64_t id : ids) {
        reader.for_each_finding({.ids = {id}}, Content::omit, [&](const StoredFinding& other) {
            page.field(std::to_string(id) + (id == own ? " (this)" : ""), describe_one(other));
        });
    }
    if (unlisted > 0) page.line("and " + std::to_string(unlisted) + " more");
}

std::string describe_copy(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    return std::string(name_of(finding.integrity)) + ", " + std::string(name_of(finding.allocation)) + ", " +
           counted(total_length(finding.runs), "byte") + " in " +
           (finding.file ? finding.file->path : finding.evidence);
}

std::string describe_in_thread(const StoredFinding& stored) {
    return stored.effective_date().value_or("-") + (stored.is_dated_by_container() ? "*  " : "  ") +
           stored.mail.from.value_or("-") + "  " + stored.mail.subject.value_or("-");
}

void add_decoded_message(Page& page, const Finding& finding) {
    const DecodedMail mail = decode_finding(finding);
    page.heading(finding.headless ? "Message (its start is missing)" : "Message");
    for (const auto& [name, value] : mail.headers) page.lines(printable(name + ": " += value) + "\n");
    page.lines((mail.headers.empty() ? "" : "\n") + mail.text);
}

void add_raw_message(Page& page, const Finding& finding) {
    const Buffer message = unframe(finding.content, finding.framing);
    const std::string_view text = as_text(message);
    const TextCharsets charsets = charsets_of(text, Headers(finding.headless ? "" : text));
    // A label such as UTF-16 describes the body once decoded, never the stored headers around it.
    const bool wide = starts_with_ignoring_case(charsets.declared, "utf");
    page.heading(finding.headless ? "Message (its start is missing)" : "Message");
    page.lines(to_utf8(text, wide ? "" : charsets.declared, charsets.fallback));
}

}  // namespace

std::string describe_finding(const CaseReader& reader, const StoredFinding& stored, MessageForm form) {
    const EvidenceRecord evidence = reader.evidence(stored.evidence_id).record;
    const Finding& finding = stored.finding;
    Page page;
    add_summary(page, stored);
    add_provenance(page, stored, evidence);
    add_joins(page, finding.joins);
    add_anomalies(page, finding.anomalies);
    if (finding.index) add_index_record(page, *finding.index);
    add_attachments(page, stored.attachments);
    const FindingIds copies = reader.copies_of(stored);
    add_relatives(page, reader, "Copies, the best first", copies, stored.id, describe_copy);
    if (FindingIds thread = reader.thread_of(stored); thread.size() > copies.size()) {
        add_relatives(page, reader, "Thread", std::move(thread), stored.id, describe_in_thread);
    }
    page.heading("To reproduce the SHA-256");
    for (const std::string& command : commands_to_reproduce(evidence.info, finding)) page.line(command);
    // Last, so that nothing in a message can pass for its provenance.
    if (finding.integrity != Integrity::index_only) {
        form == MessageForm::raw ? add_raw_message(page, finding) : add_decoded_message(page, finding);
    }
    return page.take();
}

}  // namespace mailcarve
