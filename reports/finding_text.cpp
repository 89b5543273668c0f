#include "reports/finding_text.hpp"

#include "engine/base/text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/reading.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/evidence_sections.hpp"
#include "reports/finding_heading.hpp"
#include "reports/finding_sections.hpp"
#include "reports/proof_section.hpp"
#include "reports/reproduce.hpp"
#include "reports/signs.hpp"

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
        if (!section.fields.empty() && !section.title.empty()) heading(section.title);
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

/// With more of the evidence item than a report repeats for each finding.
void add_provenance(Page& page, const StoredFinding& stored, const EvidenceRecord& evidence, const Zone& zone) {
    page.section(describe_provenance(stored, evidence, zone));
    const std::string inside(what_is_hashed(evidence.info));
    const std::string remark = inside.empty() ? "" : " (that" + inside + ")";
    page.field("Container", evidence.info.container + ", " + counted(evidence.info.size, "byte") + remark);
    for (const auto& [algorithm, digest] : evidence.hashes) page.field("Evidence " + algorithm, digest + remark);
    page.field("Carver", stored.finding.carver);
    for (const Step& step : steps_of(stored.finding)) page.field(step.label, step.text);
}

/// A line for each of the first few, if there is more than the finding itself.
void add_relatives(Page& page, const CaseReader& reader, const std::string& title, FindingIds ids, std::int64_t own,
                   const std::function<std::string(const StoredFinding&)>& describe_one) {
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
    return std::string(name_of(finding.integrity)) + ", " + std::string(status_in_words(stored.status)) + ", " +
           counted(total_length(finding.runs), "byte") + " in " +
           (finding.file ? finding.file->path : finding.evidence);
}

std::string describe_in_thread(const StoredFinding& stored, const Zone& zone) {
    const std::optional<std::string>& date = stored.effective_date();
    return (date ? shown_time(*date, zone) : "-") + (stored.is_dated_by_container() ? "*  " : "  ") +
           stored.mail.from.value_or("-") + "  " + stored.mail.subject.value_or("-");
}

std::string_view message_title(const Finding& finding) {
    return finding.headless ? "Message (its start is missing)" : finding.assembled ? "Message (assembled)" : "Message";
}

void add_decoded_message(Page& page, const Finding& finding, const DecodedMail& mail, const std::string& text) {
    page.heading(message_title(finding));
    for (const auto& [name, value] : mail.headers) page.lines(printable(name + ": " += value) + "\n");
    page.lines((mail.headers.empty() ? "" : "\n") + text);
}

void add_raw_message(Page& page, const Finding& finding) {
    const Buffer message = unframe(finding.content, finding.framing);
    const std::string_view text = as_text(message);
    const TextCharsets charsets = charsets_of(text, Headers(finding.headless ? "" : text));
    // A label such as UTF-16 describes the body once decoded, never the stored headers around it.
    const bool wide = starts_with_ignoring_case(charsets.declared, "utf");
    page.heading(message_title(finding));
    page.lines(to_utf8(text, wide ? "" : charsets.declared, charsets.fallback));
}

}  // namespace

std::string describe_finding(const CaseReader& reader, const StoredFinding& stored, MessageForm form,
                             const Zone& zone) {
    const EvidenceRecord evidence = reader.evidence(stored.evidence_id).record;
    const Finding& finding = stored.finding;
    const DecodedMail mail = decode_finding(finding, {.attachment_hashes = false, .bodies = true});
    const std::string text = body_text(mail);
    Page page;
    page.heading("Finding " + std::to_string(stored.id));
    page.field("Subject", stored.mail.subject);
    page.section(describe_heading(stored, mail, zone));
    if (text.empty()) page.field("Text", std::string(why_no_text(stored)));
    page.section(describe_annotations(stored.tags, stored.notes, zone));
    page.section(describe_mailbox(stored, zone));
    add_provenance(page, stored, evidence, zone);
    page.section(describe_proofs(stored));
    page.section(describe_anomalies(finding.anomalies));
    page.section(describe_signs(SignFinder(reader, zone).signs_of(stored), [](std::int64_t) { return true; }));
    if (finding.index) page.section(describe_record(*finding.index, zone));
    page.section(describe_attachments(stored));
    const FindingIds copies = reader.copies_of(stored);
    add_relatives(page, reader, "Copies, the best first", copies, stored.id, describe_copy);
    if (FindingIds thread = reader.thread_of(stored); thread.size() > copies.size()) {
        add_relatives(page, reader, "Thread", std::move(thread), stored.id,
                      [&](const StoredFinding& other) { return describe_in_thread(other, zone); });
    }
    page.heading("To reproduce the SHA-256");
    for (const std::string& command : commands_to_reproduce(evidence.info, finding)) page.line(command);
    // Last, so that nothing in a message can pass for its provenance.
    if (finding.integrity != Integrity::index_only) {
        form == MessageForm::raw ? add_raw_message(page, finding) : add_decoded_message(page, finding, mail, text);
    }
    return page.take();
}

}  // namespace mailcarve
