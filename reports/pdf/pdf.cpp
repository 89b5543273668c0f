#include "reports/pdf/pdf.hpp"

#include "engine/mail/text/safe_text.hpp"
#include "reports/exhibit.hpp"
#include "reports/pdf/flow.hpp"

namespace mailcarve {
namespace {

using namespace pdf;

constexpr Colour amber = 0xC9820A, red = 0xB8432F;
constexpr Colour run_colours[] = {0x2B5D9E, 0x6FB1B6};
constexpr std::size_t most_pictured_steps = 60;

/// What only a first, unprinted pass can tell.
struct Pagination {
    int page_count = 0;
    std::map<std::int64_t, int> first_pages;
    std::vector<std::int64_t> lacking_glyphs;
    bool any_glyph_missing = false;
};

std::string subject_of(const StoredFinding& stored) {
    const std::string subject = printable(stored.mail.subject.value_or(""));
    return subject.empty() ? "(no subject)" : subject;
}

std::string listed(std::span<const std::int64_t> ids, std::size_t count) {
    std::string text;
    for (const std::int64_t id : ids) text += (text.empty() ? "" : ", ") + std::to_string(id);
    return count > ids.size() ? text + " and " + grouped(count - ids.size()) + " more" : text;
}

std::string glyph_caution(const Pagination& pagination) {
    const std::span<const std::int64_t> ids = pagination.lacking_glyphs;
    const std::string where = listed(ids.first(std::min<std::size_t>(ids.size(), 10)), ids.size());
    return "Some characters are in no installed font, and appear as boxes that hold their Unicode numbers" +
           (ids.empty() ? "" : (ids.size() == 1 ? ": see finding " : ": see findings ") + where) + ".";
}

void add_terms(Flow& flow, std::string_view title, std::span<const Term> terms) {
    flow.heading(title);
    for (const Term& term : terms)
        flow.field({std::string(term.word) + ": " + grouped(term.count), std::string(term.meaning)});
}

void add_summary(Flow& flow, const Summary& summary) {
    flow.chapter("Summary");
    flow.text("E-mail recovery report", style::title);
    flow.skip(6);
    flow.section(summary.particulars);
    for (const std::string& caution : summary.cautions) {
        flow.skip(8);
        flow.quote(caution, style::strong, amber);
    }
    flow.heading("Summary");
    for (const std::string& paragraph : summary.overview) {
        flow.text(paragraph, style::prose);
        flow.skip(4);
    }
    add_terms(flow, "Status: what had become of the findings", summary.status);
    add_terms(flow, "Integrity: how sound the findings are", summary.integrity);
    add_terms(flow, "Allocation: where the findings lay", summary.allocation);
    flow.section(summary.glossary);
    for (const Section& section : summary.details) flow.section(section);
}

/// One line each, cut to fit.
void add_contents(Flow& flow, const ReportRequest& request, const Summary& summary, const Pagination& pagination) {
    constexpr double columns[] = {0, 40, 102, 222, 372, 456, Flow::width + 8};
    const auto row = [&](const std::vector<std::string>& cells, const Style& style) {
        const double top = flow.take(14);
        for (std::size_t i = 0; i < cells.size(); ++i) {
            const auto lines =
                flow.canvas().wrap(cells[i], style, columns[i + 1] - columns[i] - (i >= 2 && i <= 4 ? 12 : 0));
            flow.canvas().draw(lines.front(), style, Flow::left + columns[i], top);
            if (lines.size() == 1) continue;
            flow.canvas().draw(flow.canvas().wrap("…", style, 20).front(), style,
                               Flow::left + columns[i] + lines.front().width, top);
        }
    };
    flow.skip(12);
    flow.heading("Findings in this report");
    bool starred = false;
    row({"Finding", "Date", "From", "Subject", "Status", "Page"}, style::label);
    summary.folding.for_each_shown(request, Content::omit, [&](const StoredFinding& stored) {
        const auto page = pagination.first_pages.find(stored.id);
        starred = starred || stored.is_dated_by_container();
        row({std::to_string(stored.id),
             printable(iso_in(stored.effective_date().value_or(""), summary.manner.zone).substr(0, 10)) +
                 (stored.is_dated_by_container() ? "*" : ""),
             printable(stored.mail.from.value_or("")), subject_of(stored),
             std::string(stored.status == MailStatus::moved ? "moved" : status_in_words(stored.status)),
             page == pagination.first_pages.end() ? "" : std::to_string(page->second)},
            style::value);
    });
    if (starred) flow.text("* The message has no date of its own: this is when its mailbox stored it.", style::label);
}

/// The runs side by side, to scale but for the smallest, with a red mark at each gap.
void add_run_picture(Flow& flow, std::span<const Step> steps, std::uint64_t length) {
    constexpr double least = 5, height = 9;
    if (steps.size() < 2 || steps.size() > most_pictured_steps || length == 0) return;
    const double scale = (Flow::width - least * static_cast<double>(steps.size())) / static_cast<double>(length);
    const double top = flow.take(height + 6) + 2;
    double x = Flow::left;
    std::size_t runs = 0;
    for (const Step& step : steps) {
        const double width = least + (step.run ? scale * static_cast<double>(step.run->length) : 0);
        if (step.run) flow.canvas().fill(x, top, width, height, run_colours[runs++ % 2]);
        if (step.gap) flow.canvas().fill(x + 1, top - 2, width - 2, height + 4, red);
        x += width;
    }
}

/// The bar marks what is in the message, so that none of that can pass for the report's words.
void add_bodies(Flow& flow, const Exhibit& exhibit) {
    if (exhibit.bodies.empty()) flow.text(exhibit.no_text, style::label);
    for (const ShownBody& body : exhibit.bodies) {
        if (!body.label.empty()) flow.caption(body.label);
        flow.quote(body.text, style::mail, hairline);
        flow.skip(6);
    }
    if (exhibit.mail.html) flow.text("The HTML's fonts, colours and pictures are not shown.", style::label);
}

void add_headers(Flow& flow, const Finding& finding, const DecodedMail& mail) {
    if (mail.headers.empty()) return;
    flow.heading(finding.assembled ? "Full headers, as assembled" : "Full headers, decoded");
    for (const auto& [name, value] : mail.headers) flow.quote(printable(name + ": " += value), style::exact, hairline);
}

void add_finding(Flow& flow, const StoredFinding& stored, const Summary& summary) {
    Exhibit exhibit = make_exhibit(stored, summary);
    summary.folding.add_places(stored.id, exhibit.sections);
    flow.text("Finding " + std::to_string(stored.id) + " · recovery: " + std::string(name_of(stored.finding.integrity)),
              style::heading);
    flow.text(subject_of(stored), style::chapter);
    flow.skip(4);
    flow.section(exhibit.heading);
    flow.skip(8);
    add_bodies(flow, exhibit);
    flow.section(exhibit.attachments);
    if (summary.manner.full_headers) add_headers(flow, stored.finding, exhibit.mail);
    for (const Section& section : exhibit.sections) flow.section(section);

    flow.heading("Runs and joins");
    add_run_picture(flow, exhibit.steps, total_length(stored.finding.runs));
    for (const Step& step : exhibit.steps) flow.field({step.label, step.text});
    if (exhibit.copy_count > 0) {
        flow.field({summary.selection ? "Copies in this report" : "Other copies",
                    (exhibit.copy_count == 1 ? "finding " : "findings ") + listed(exhibit.copies, exhibit.copy_count)});
    }
    flow.skip(4);
    flow.commands("To reproduce the SHA-256, in bash:", exhibit.commands);
}

void add_signature(Flow& flow, const Summary& summary, int page_count) {
    flow.chapter("Signature");
    flow.text("Signature", style::chapter);
    flow.skip(6);
    flow.text("I produced this report of " + quantity(page_count, "page") +
                  " with mailcarve, from the evidence that it describes.",
              style::prose);
    flow.skip(6);
    flow.section({"", {summary.particulars.fields.front()}});
    for (const char* blank : {"Name", "Position", "Place and date", "Signature"}) {
        flow.skip(28);
        flow.text(blank, style::label);
        flow.canvas().fill(Flow::left + 104, flow.take(1), 280, 0.6, ink);
    }
}

Pagination set_pages(const ReportRequest& request, const Summary& summary, const Pagination& known, const Output* out) {
    const std::string case_label =
        summary.case_number.empty() ? "No case number recorded" : "Case " + summary.case_number;
    Canvas canvas(out, "E-mail recovery report: " + case_label, "mailcarve " + request.version);
    Flow flow(canvas, case_label, known.page_count);
    Pagination found;
    add_summary(flow, summary);
    add_contents(flow, request, summary, known);
    summary.folding.for_each_shown(request, Content::load, [&](const StoredFinding& stored) {
        flow.chapter("Finding " + std::to_string(stored.id));
        found.first_pages[stored.id] = flow.page();
        const std::uint64_t missing = canvas.missing_glyphs();
        add_finding(flow, stored, summary);
        if (canvas.missing_glyphs() > missing) found.lacking_glyphs.push_back(stored.id);
    });
    if (!summary.inventory.fields.empty()) {
        flow.chapter("Evidence items");
        flow.section(summary.inventory);
    }
    add_signature(flow, summary, known.page_count);
    // Here, on a page with room to spare, it cannot change the pagination.
    if (known.any_glyph_missing) {
        flow.skip(30);
        flow.quote(glyph_caution(known), style::value, amber);
    }
    flow.finish();
    found.page_count = flow.page();
    found.any_glyph_missing = canvas.missing_glyphs() > 0;
    return found;
}

}  // namespace

void write_pdf(const ReportRequest& request, const Output& out) {
    const Summary summary = summarize_case(request);
    const Pagination pagination = set_pages(request, summary, {}, nullptr);
    set_pages(request, summary, pagination, &out);
    if (pagination.any_glyph_missing) {
        request.warn(glyph_caution(pagination) + " Debian's fonts-noto-core and fonts-noto-cjk cover most scripts.");
    }
}

}  // namespace mailcarve
