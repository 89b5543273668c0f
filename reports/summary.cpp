#include "reports/summary.hpp"

#include <fmt/core.h>

#include <set>

#include "engine/mail/text/safe_text.hpp"
#include "engine/review/correspondence.hpp"
#include "engine/review/selection.hpp"
#include "reports/evidence_sections.hpp"
#include "reports/finding_heading.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_named_items = 2;

std::string day_of(const std::string& iso, const Zone& zone) { return printable(iso_in(iso, zone).substr(0, 10)); }

struct Counts {
    std::uint64_t in_case = 0, reported = 0, joined = 0, assembled = 0;
    std::set<std::int64_t> distinct, cited_items;
    std::set<std::string> days;  ///< the earliest and the latest
    std::map<std::string, std::uint64_t> formats;
};

void count_findings(const ReportRequest& request, Summary& summary, Counts& counts) {
    for (const Integrity word :
         {Integrity::verified, Integrity::complete, Integrity::damaged, Integrity::partial, Integrity::index_only}) {
        summary.integrity.push_back({name_of(word), meaning_of(word)});
    }
    for (const Allocation word : {Allocation::allocated, Allocation::deleted_file, Allocation::unallocated,
                                  Allocation::slack, Allocation::unknown}) {
        summary.allocation.push_back({name_of(word), meaning_of(word)});
    }
    using enum MailStatus;
    for (const auto word :
         std::initializer_list<std::optional<MailStatus>>{live, trash, moved, marked_deleted, free_space, {}})
        summary.status.push_back({status_in_words(word), meaning_of(word)});
    const auto count_reported = [&](const StoredFinding& stored) {
        const Finding& finding = stored.finding;
        ++counts.reported;
        ++counts.formats[finding.format];
        ++summary.integrity.at(static_cast<std::size_t>(finding.integrity)).count;
        ++summary.allocation.at(static_cast<std::size_t>(finding.allocation)).count;
        ++(stored.status ? summary.status.at(static_cast<std::size_t>(*stored.status)) : summary.status.back()).count;
        counts.assembled += finding.assembled;
        counts.joined += !finding.joins.empty();
        counts.cited_items.insert(stored.evidence_id);
        counts.distinct.insert(stored.copy_group);
        if (stored.mail.date) counts.days.insert(day_of(*stored.mail.date, summary.manner.zone));
        if (counts.days.size() > 2) counts.days.erase(std::next(counts.days.begin()));
        if (!summary.folding.folded().contains(stored.id)) summary.copy_groups[stored.copy_group].push_back(stored.id);
    };
    request.for_each_selected(Content::omit, count_reported);
    counts.in_case = summary.selection ? request.reader.selection({}).size() : counts.reported;
}

/// The values that one field has, each once.
class FieldValues {
public:
    void take(const Properties& fields, const std::string& name) {
        const auto found = fields.find(name);
        if (found == fields.end() || found->second.empty() || !seen_.insert(found->second).second) return;
        text_ += (text_.empty() ? "" : "; ") + found->second;
    }
    const std::string& text() const { return text_; }

private:
    std::set<std::string> seen_;
    std::string text_;
};

std::string told_to_scans(std::span<const StoredScan> scans, const std::string& name) {
    FieldValues values;
    for (const StoredScan& scan : scans) values.take(scan.info.case_fields, name);
    return values.text();
}

std::string told_by_acquirers(const EvidenceItems& items, const std::string& name) {
    FieldValues values;
    for (const auto& [id, item] : items) values.take(item.info.fields, name);
    return values.text();
}

void add_particulars(const ReportRequest& request, const Counts& counts, Summary& summary) {
    const std::vector<StoredScan> scans = request.reader.scans();
    Section& particulars = summary.particulars;
    const auto add_unless_empty = [&](std::string_view label, const std::string& text) {
        if (!text.empty()) particulars.add(label, text);
    };
    const std::string told = told_to_scans(scans, "case_number");
    summary.case_number = printable(told.empty() ? told_by_acquirers(summary.evidence, "case_number") : told);
    summary.examiner = printable(told_to_scans(scans, "examiner"));
    particulars.add("Case number", summary.case_number.empty() ? "not recorded"
                                   : told.empty()              ? summary.case_number + " (as the acquirer recorded it)"
                                                               : summary.case_number);
    particulars.add("Examiner", summary.examiner.empty() ? "not recorded" : summary.examiner);
    if (!request.without_notes) add_unless_empty("Examiner's notes", told_to_scans(scans, "notes"));
    if (summary.evidence.size() <= most_named_items) {
        for (const auto& [id, item] : summary.evidence) {
            particulars.add("Evidence", printable(item.info.path));
            if (const auto hash = item.hashes.find("sha256"); hash != item.hashes.end()) {
                const std::string_view inside = what_is_hashed(item.info);
                particulars.add(inside.empty() ? "Its SHA-256" : fmt::format("SHA-256{}", inside), hash->second, true);
            }
            if (const auto name = item.info.fields.find("examiner_name"); name != item.info.fields.end())
                particulars.add("Acquired by", name->second);
        }
    }
    particulars.add("Case file", printable(request.case_path));
    std::string formats;
    for (const auto& [format, count] : counts.formats) {
        formats += (formats.empty() ? "" : ", ") + format + " (" + grouped(count) + ")";
    }
    add_unless_empty("Mail formats", formats);
    const Zone& zone = summary.manner.zone;
    particulars.add("Times", zone ? "in the zone " + zone->name() + ", but for those whose own zone is unknown"
                                  : "each in the zone in which it was recorded");
    particulars.add("Report by", "mailcarve " + request.version);
}

void add_filter(const ReportRequest& request, const Counts& counts, Summary& summary) {
    if (!summary.selection) return;
    std::string text =
        fmt::format("This report is a selection: {} of the case's {}, chosen by the filter\n{}",
                    grouped(counts.reported), quantity(counts.in_case, "finding"), printable(request.filter_words));
    for (const std::string& note : notes_on(request.reader.database(), request.filter))
        text += "\nNote: " + printable(note);
    summary.cautions.push_back(std::move(text));
}

void add_overview(const Counts& counts, const EvidenceItems& all, Summary& summary) {
    std::uint64_t size = 0;
    for (const auto& [id, item] : all) size += item.info.size;
    std::string text =
        fmt::format("mailcarve searched {} ({}) for e-mail, without changing the evidence, and made {}.",
                    quantity(all.size(), "evidence item"), byte_count(size), quantity(counts.in_case, "finding"));
    if (counts.reported != counts.in_case) {
        text += " What follows covers the " + grouped(counts.reported) +
                " selected, and names only the evidence that holds them.";
    }
    text += " A finding is one message, or what remains of it, at one place in the evidence.";
    if (counts.distinct.size() < counts.reported) {
        text += " With copies counted once, they come to " + quantity(counts.distinct.size(), "message") + ".";
    }
    if (const std::size_t folded = summary.folding.folded().size(); folded > 0) {
        text += fmt::format(
            " A message that is unchanged in snapshots of its volume is shown once, with all its places. "
            "That folds {} into others, and leaves {} to show; the counts are of all findings.",
            quantity(folded, "finding"), grouped(counts.reported - folded));
    }
    summary.overview.push_back(text);
    if (counts.reported == 0) return;

    std::string statuses;
    for (const Term& term : summary.status) {
        if (term.count > 0)
            statuses += fmt::format("{}{} {}", statuses.empty() ? "" : ", ", grouped(term.count), term.word);
    }
    std::vector<std::string> sentences{"By status: " + statuses + "."};
    const auto tell = [&](std::uint64_t count, std::string_view rest) {
        if (count > 0) sentences.push_back(quantity(count, "finding") + " " + std::string(rest));
    };
    tell(counts.assembled, "had to be assembled from Outlook's properties, which are not the bytes that were sent.");
    tell(counts.joined, "lay in pieces; the reason for each join is given.");
    if (!counts.days.empty()) {
        const std::string &first = *counts.days.begin(), &last = *counts.days.rbegin();
        sentences.push_back("The mail is dated " + (first == last ? first : "from " + first + " to " + last) + ".");
    }
    sentences.emplace_back("Names and dates are as each message states them, and are not authenticated.");
    text.clear();
    for (const std::string& sentence : sentences) text += (text.empty() ? "" : " ") + sentence;
    summary.overview.push_back(text);
}

Section describe_correspondence(const ReportRequest& request, const Zone& zone) {
    constexpr std::size_t most_listed = 30;
    const std::vector<Exchange> exchanges = correspondence(request.reader, request.filter);
    Section section{"Who wrote to whom (To, Cc and Bcc; copies count once)"};
    for (const Exchange& exchange : std::span(exchanges).first(std::min(exchanges.size(), most_listed))) {
        std::string text = printable(exchange.from + " to " + exchange.to);
        if (exchange.first && exchange.last) {
            const std::string first = day_of(*exchange.first, zone), last = day_of(*exchange.last, zone);
            text += first == last ? ", on " + first : fmt::format(", {} to {}", first, last);
        }
        section.add(quantity(exchange.messages, "message"), text);
    }
    if (exchanges.size() > most_listed)
        section.add("Not listed",
                    quantity(exchanges.size() - most_listed, "pair") + " more, which 'mailcarve correspondence' lists");
    return section;
}

Section glossary() {
    return {"Other terms",
            {{"Offset", "A position in the evidence, in bytes from its start."},
             {"Run", "An unbroken stretch of the evidence. A finding is one or more runs."},
             {"Join", "The step from one run to the next, with the reason for taking it."},
             {"Hash", "A digital fingerprint, such as SHA-256. Changing any byte changes it."},
             {"Index", "A mail program's own table of the messages in a folder."},
             {"Anomaly", "Something wrong or odd in the stored bytes."}}};
}

}  // namespace

std::string_view meaning_of(Integrity integrity) {
    switch (integrity) {
        case Integrity::verified:
            return "The disk's own file records or a checksum vouch for every byte. That says nothing of whether the "
                   "message is genuine.";
        case Integrity::complete:
            return "Start and end were seen and every check agrees, but nothing proves the bytes between.";
        case Integrity::damaged:
            return "The whole length is there, but a check fails.";
        case Integrity::partial:
            return "Part is missing, it cannot be followed to its end, or its pieces are joined by a guess.";
        case Integrity::index_only:
            break;
    }
    return "The mail program's index lists it, but the message was not found.";
}

std::string_view meaning_of(Allocation allocation) {
    switch (allocation) {
        case Allocation::allocated:
            return "In space that is in use, such as an existing file.";
        case Allocation::deleted_file:
            return "In a deleted file of which the disk still has a record.";
        case Allocation::unallocated:
            return "In space that the disk marks as free.";
        case Allocation::slack:
            return "In leftover space after the end of another file.";
        case Allocation::unknown:
            break;
    }
    return "There is no file system to tell.";
}

Summary summarize_case(const ReportRequest& request) {
    const CaseReader& reader = request.reader;
    Summary summary{.manner = {request.filter.zone, request.full_headers, request.without_notes},
                    .glossary = glossary(),
                    .folding = Folding(request),
                    .signs = std::make_shared<SignFinder>(reader, request.filter.zone)};
    if (!request.filter.empty()) summary.selection = reader.selection(request.filter);
    Counts counts;
    count_findings(request, summary, counts);
    EvidenceItems all;
    reader.for_each_evidence([&](const StoredEvidence& item) { all[item.id] = item.record; });
    summary.evidence = summary.selection ? items_to_name(all, counts.cited_items) : all;

    add_particulars(request, counts, summary);
    add_filter(request, counts, summary);
    add_overview(counts, all, summary);
    if (Section pairs = describe_correspondence(request, summary.manner.zone); !pairs.fields.empty())
        summary.details.push_back(std::move(pairs));
    describe_evidence(request, all, summary);
    describe_verifications(reader, all.size(), counts.in_case, summary);
    return summary;
}

}  // namespace mailcarve
