#include "reports/summary.hpp"

#include <fmt/core.h>

#include <set>

#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/unread.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_named_items = 2;
constexpr std::size_t most_detailed_items = 8;
constexpr std::size_t most_listed = 12;

struct Counts {
    std::uint64_t in_case = 0, reported = 0, deleted = 0, joined = 0;
    std::set<std::int64_t> distinct, cited_items;
    std::map<std::int64_t, std::string> dates;  ///< the earliest and the latest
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
    const auto count_reported = [&](const StoredFinding& stored) {
        const Finding& finding = stored.finding;
        ++counts.reported;
        ++counts.formats[finding.format];
        ++summary.integrity.at(static_cast<std::size_t>(finding.integrity)).count;
        ++summary.allocation.at(static_cast<std::size_t>(finding.allocation)).count;
        counts.deleted += finding.deleted_in_client.value_or(false);
        counts.joined += !finding.joins.empty();
        counts.cited_items.insert(stored.evidence_id);
        counts.distinct.insert(stored.copy_group);
        if (const auto date = from_iso(stored.mail.date.value_or(""))) {
            counts.dates.emplace(date->clock, to_iso(*date).substr(0, 10));
            if (counts.dates.size() > 2) counts.dates.erase(std::next(counts.dates.begin()));
        }
    };
    const bool filtered = !request.filter_words.empty();
    request.reader.for_each_finding(Content::omit, [&](const StoredFinding& stored) {
        ++counts.in_case;
        if (!summary.folding.folded().contains(stored.id)) summary.copy_groups[stored.copy_group].push_back(stored.id);
        if (!filtered) count_reported(stored);
    });
    if (filtered) request.for_each_selected(Content::omit, count_reported);
}

/// What the scans were told, or failing that what the evidence says of itself.
std::string case_field(std::span<const StoredScan> scans, const Summary& summary, const std::string& in_scan,
                       const std::string& in_evidence) {
    std::set<std::string> seen;
    std::string values;
    const auto take = [&](const Properties& fields, const std::string& name) {
        const auto found = fields.find(name);
        if (found == fields.end() || found->second.empty() || !seen.insert(found->second).second) return;
        values += (values.empty() ? "" : "; ") + found->second;
    };
    for (const StoredScan& scan : scans) take(scan.info.case_fields, in_scan);
    if (!values.empty()) return values;
    for (const auto& [id, item] : summary.evidence) take(item.info.fields, in_evidence);
    return values;
}

std::uint64_t unreadable_bytes(const EvidenceRecord& item) {
    std::uint64_t bytes = 0;
    for (const UnreadableRange& range : item.unreadable) bytes += range.run.length;
    return bytes;
}

bool contradicts_stored_hash(const EvidenceRecord& item) {
    return std::ranges::any_of(item.info.stored_hashes, [&](const auto& stored) {
        return item.hashes.contains(stored.first) && item.hashes.at(stored.first) != stored.second;
    });
}

void add_cautions(const ReportRequest& request, std::span<const StoredScan> scans, const Counts& counts,
                  Summary& summary) {
    std::vector<std::string>& cautions = summary.cautions;
    if (!request.filter_words.empty()) {
        cautions.push_back(fmt::format("This report is a selection: {} of the case's {}, chosen by the filter {}",
                                       grouped(counts.reported), quantity(counts.in_case, "finding"),
                                       printable(request.filter_words)));
    }
    for (const StoredScan& scan : scans) {
        if (scan.outcome == scan_outcome::unfinished) {
            cautions.push_back(
                fmt::format("Scan {} did not finish. The evidence may hold mail that is not in this report.", scan.id));
        }
        if (!scan.skipped.empty()) {
            cautions.push_back(fmt::format("Scan {} left out {} that could not be read. Any mail there is missing.",
                                           scan.id, quantity(scan.skipped.size(), "path")));
        }
    }
    for (std::string& limit : limits_of_inventory(scans)) cautions.push_back(std::move(limit));
    std::uint64_t lost = 0, ranges = 0, unhashed = 0;
    for (const auto& [id, item] : summary.evidence) {
        lost += unreadable_bytes(item);
        ranges += item.unreadable.size();
        unhashed += item.hashes.empty();
        if (warns_of_truncation(item.warnings)) {
            cautions.push_back(printable(item.info.path) +
                               " is shorter than its partition table or file system says. Mail may be missing.");
        }
        if (contradicts_stored_hash(item)) {
            cautions.push_back(printable(item.info.path) +
                               " does not match the hash that was stored in it when it was acquired.");
        }
    }
    if (ranges > 0) {
        cautions.push_back(
            fmt::format("{} of the evidence, in {}, could not be read. Any mail there is missing or incomplete.",
                        quantity(lost, "byte"), quantity(ranges, "range")));
    }
    if (unhashed > 0) cautions.push_back("No hash was computed for " + quantity(unhashed, "evidence item") + ".");
}

void add_overview(const Counts& counts, Summary& summary) {
    std::uint64_t size = 0;
    for (const auto& [id, item] : summary.evidence) size += item.info.size;
    std::string text = fmt::format("mailcarve searched {} ({}) for e-mail, without changing the evidence, and made {}.",
                                   quantity(summary.evidence.size(), "evidence item"), byte_count(size),
                                   quantity(counts.in_case, "finding"));
    if (counts.reported != counts.in_case)
        text += " What follows covers the " + grouped(counts.reported) + " selected.";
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

    const auto in = [&](Allocation word) { return summary.allocation[static_cast<std::size_t>(word)].count; };
    std::vector<std::string> sentences;
    const auto tell = [&](std::uint64_t count, std::string_view rest) {
        if (count > 0) sentences.push_back(quantity(count, "finding") + " " + std::string(rest));
    };
    tell(in(Allocation::deleted_file) + in(Allocation::unallocated) + in(Allocation::slack),
         "lay in deleted files or unused space.");
    tell(counts.deleted, "had been deleted or moved in the mail program.");
    tell(counts.joined, "lay in pieces; the reason for each join is given.");
    if (!counts.dates.empty()) {
        const std::string &first = counts.dates.begin()->second, &last = counts.dates.rbegin()->second;
        sentences.push_back("The mail is dated " + (first == last ? first : "from " + first + " to " + last) + ".");
    }
    sentences.emplace_back("Names and dates are as each message states them, and are not authenticated.");
    text.clear();
    for (const std::string& sentence : sentences) text += (text.empty() ? "" : " ") + sentence;
    summary.overview.push_back(text);
}

template <typename Items, typename Describe>
void add_list(Section& section, std::string_view label, const Items& items, const Describe& describe) {
    std::string lines;
    for (std::size_t i = 0; i < std::min(items.size(), most_listed); ++i) lines += printable(describe(items[i])) + "\n";
    if (items.size() > most_listed) lines += "and " + grouped(items.size() - most_listed) + " more, listed in the case";
    if (!lines.empty()) section.add(label, lines);
}

Section describe_item(std::int64_t id, const EvidenceRecord& item) {
    Section section{"Evidence item " + std::to_string(id)};
    section.add("Path", printable(item.info.path));
    section.add("Container", item.info.container);
    section.add("Size", quantity(item.info.size, "byte") + " (" + byte_count(item.info.size) + ")");
    for (const auto& [algorithm, digest] : item.hashes) section.add(algorithm_name(algorithm), digest, true);
    for (const auto& [algorithm, digest] : item.info.stored_hashes) {
        const auto computed = item.hashes.find(algorithm);
        const char* verdict = computed == item.hashes.end() ? "not checked by the scan"
                              : computed->second == digest  ? "matches"
                                                            : "DOES NOT MATCH";
        section.add("Stored " + algorithm_name(algorithm), digest + " (" + verdict + ")", true);
    }
    section.add_all(item.info.fields);
    add_list(section, "Volumes", item.volumes, [](const VolumeInfo& volume) {
        return volume.description + (volume.file_system ? ", " + *volume.file_system : "") + ": " +
               place_of(volume.extent);
    });
    add_list(section, "Mail indexes", item.indexes, [](const IndexInfo& index) {
        return index.format + ", " + quantity(index.record_count, "record") + ": " +
               index.path.value_or(index.runs.empty() ? "" : "at offset " + std::to_string(index.runs[0].offset));
    });
    if (item.unreadable.empty()) section.add("Unreadable", "none");
    add_list(section, "Unreadable", item.unreadable,
             [](const UnreadableRange& range) { return place_of(range.run) + " (" + range.cause + ")"; });
    add_list(section, "Warnings", item.warnings, [](const std::string& warning) { return warning; });
    return section;
}

/// Among many items, those that are disks or that gave trouble are still described in full. A selection lists
/// only those of the rest that it cites.
void add_evidence(const Counts& counts, Summary& summary) {
    const bool selection = counts.reported != counts.in_case;
    const bool many = summary.evidence.size() > most_detailed_items;
    summary.inventory.title = selection ? "The evidence items that hold these findings" : "All evidence items";
    for (const auto& [id, item] : summary.evidence) {
        const bool is_disk = std::ranges::any_of(item.volumes, [](const auto& v) { return v.file_system.has_value(); });
        if (!many || is_disk || item.info.container != "raw" || !item.unreadable.empty() || !item.warnings.empty()) {
            summary.details.push_back(describe_item(id, item));
        }
        if (!many || (selection && !counts.cited_items.contains(id))) continue;
        std::string text = printable(item.info.path) + " (" + quantity(item.info.size, "byte") + ")";
        for (const auto& [algorithm, digest] : item.hashes) text += "\n" + algorithm_name(algorithm) + " " + digest;
        summary.inventory.add("Item " + std::to_string(id), text, true);
    }
}

void add_unread(const CaseReader& reader, std::span<const StoredScan> scans, Summary& summary) {
    constexpr std::uint64_t most_of_a_kind = 50;
    Section& section = summary.details.emplace_back(Section{"Not read"});
    std::map<std::string, std::uint64_t> counts;
    const std::vector<StoredUnread> rows = reader.unread();
    for (const StoredUnread& row : rows) {
        if (++counts[row.kind] <= most_of_a_kind) section.add(printable(row.kind), describe(row));
    }
    for (const auto& [kind, count] : counts) {
        if (count > most_of_a_kind)
            section.add(printable(kind), grouped(count - most_of_a_kind) + " more, which 'mailcarve unread' lists");
    }
    const std::vector<std::string> limits = limits_of_inventory(scans);
    for (const std::string& limit : limits) section.add("Unknown", limit);
    if (rows.empty()) {
        if (limits.empty())
            section.add("Nothing", "The scans met nothing that could hold mail and that they left unread.");
        return;
    }
    summary.cautions.push_back(fmt::format("{} that could hold mail {} not read: {}. See \"Not read\".",
                                           quantity(rows.size(), "thing"), rows.size() == 1 ? "was" : "were",
                                           list_kinds(counts)));
}

Section describe_scan(const StoredScan& scan) {
    Section section{"Scan " + std::to_string(scan.id)};
    section.add("Tool", "mailcarve " + scan.info.version);
    section.add("Started", scan.started);
    section.add("Ended", scan.ended);
    section.add("Outcome", scan.outcome);
    add_list(section, "Left out", scan.skipped, std::identity());
    section.add_all(scan.info.options);
    section.add("Command", scan.info.command_line, true);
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
            return "The disk's own file records or a checksum vouch for every byte.";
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
    Summary summary{.glossary = glossary(), .folding = Folding(request)};
    const std::vector<StoredScan> scans = request.reader.scans();
    request.reader.for_each_evidence([&](const StoredEvidence& item) { summary.evidence[item.id] = item.record; });
    Counts counts;
    count_findings(request, summary, counts);
    summary.case_number = printable(case_field(scans, summary, "case_number", "case_number"));
    summary.examiner = printable(case_field(scans, summary, "examiner", "examiner_name"));
    add_cautions(request, scans, counts, summary);
    add_overview(counts, summary);

    Section& particulars = summary.particulars;
    const auto or_unrecorded = [](const std::string& text) { return text.empty() ? "not recorded" : text; };
    particulars.add("Case number", or_unrecorded(summary.case_number));
    // An image's own fields name whoever acquired it, who need not be the one who ran the scan.
    const bool told = std::ranges::any_of(scans, [](const auto& s) { return s.info.case_fields.contains("examiner"); });
    const bool borrowed = !told && !summary.examiner.empty();
    particulars.add("Examiner", or_unrecorded(summary.examiner) + (borrowed ? " (as the evidence file records)" : ""));
    if (const std::string notes = case_field(scans, summary, "notes", "notes"); !notes.empty()) {
        particulars.add("Notes", notes);
    }
    if (summary.evidence.size() <= most_named_items) {
        for (const auto& [id, item] : summary.evidence) {
            particulars.add("Evidence", printable(item.info.path));
            if (item.hashes.contains("sha256")) particulars.add("Its SHA-256", item.hashes.at("sha256"), true);
        }
    }
    particulars.add("Case file", printable(request.case_path));
    std::string formats;
    for (const auto& [format, count] : counts.formats) {
        formats += (formats.empty() ? "" : ", ") + format + " (" + grouped(count) + ")";
    }
    if (!formats.empty()) particulars.add("Mail formats", formats);
    particulars.add("Report by", "mailcarve " + request.version);

    add_unread(request.reader, scans, summary);
    add_evidence(counts, summary);
    for (const StoredScan& scan : scans) summary.details.push_back(describe_scan(scan));
    return summary;
}

}  // namespace mailcarve
