#include "reports/finding_text.hpp"

#include "engine/base/text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/finding_sections.hpp"
#include "reports/proof_section.hpp"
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
        if (!value) return;
        std::string padded = std::string(label) + ": ";
        if (padded.size() < label_width) padded.resize(label_width, ' ');
        line(padded + *value);
    }
    /// A value's further lines are indented, so that none can pass for a field.
    void section(const Section& section) {
        if (!section.fields.empty()) heading(section.title);
        for (const Field& field_of_section : section.fields) {
            const std::string& value = field_of_section.value;
            Line next = line_at(value, 0);
            field(field_of_section.label, std::string(next.text));
            while (next.ended) line(std::string(label_width, ' ').append((next = line_at(value, next.next)).text));
        }
    }

    std::string take() { return std::move(text_); }

private:
    static constexpr std::size_t label_width = 20;

    std::string text_;
};

std::optional<std::string> date_of(const StoredFinding& stored) {
    if (!stored.is_dated_by_container()) return stored.mail.date;
    return stored.effective_date().value_or("") + " (when its mailbox stored it; the message has no date of its own)";
}

void add_summary(Page& page, const StoredFinding& stored) {
    page.heading("Finding " + std::to_string(stored.id));
    page.field("Subject", stored.mail.subject);
    page.field("From", stored.mail.from);
    page.field("To", stored.mail.to);
    page.field("Date", date_of(stored));
    page.field("Message-ID", stored.mail.message_id);
    page.field("Folder", stored.finding.folder);
}

/// With more of the evidence item than a report repeats for each finding.
void add_provenance(Page& page, const StoredFinding& stored, const EvidenceRecord& evidence) {
    page.section(describe_provenance(stored, evidence));
    page.field("Container", evidence.info.container + ", " + counted(evidence.info.size, "byte"));
    for (const auto& [algorithm, digest] : evidence.hashes) page.field("Evidence " + algorithm, digest);
    page.field("Carver", stored.finding.carver);
    for (const Step& step : steps_of(stored.finding)) page.field(step.label, step.text);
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
    page.section(describe_mailbox(stored));
    add_provenance(page, stored, evidence);
    page.section(describe_proofs(stored));
    page.section(describe_anomalies(finding.anomalies));
    if (finding.index) page.section(describe_record(*finding.index));
    page.section(describe_attachments(stored.attachments));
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
