#include "reports/evidence_sections.hpp"

#include <fmt/core.h>

#include "engine/casefile/verifications.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/review/disclosure.hpp"
#include "reports/unread.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_detailed_items = 8;
constexpr std::size_t most_listed = 12;
constexpr std::string_view not_named = "not named in a selection";

bool contradicts_stored_hash(const EvidenceRecord& item) {
    return std::ranges::any_of(item.info.stored_hashes, [&](const auto& stored) {
        return item.hashes.contains(stored.first) && item.hashes.at(stored.first) != stored.second;
    });
}

void add_scan_cautions(std::span<const StoredScan> scans, std::vector<std::string>& cautions) {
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
}

void add_item_cautions(const EvidenceItems& all, Summary& summary) {
    std::vector<std::string>& cautions = summary.cautions;
    std::uint64_t lost = 0, ranges = 0, unhashed = 0;
    for (const auto& [id, item] : all) {
        for (const UnreadableRange& range : item.unreadable) lost += range.run.length;
        ranges += item.unreadable.size();
        unhashed += item.hashes.empty();
        const std::string name = summary.evidence.contains(id)
                                     ? printable(item.info.path)
                                     : fmt::format("Evidence item {}, which holds none of these findings,", id);
        if (warns_of_truncation(item.warnings))
            cautions.push_back(name + " is shorter than its partition table or file system says. Mail may be missing.");
        if (contradicts_stored_hash(item))
            cautions.push_back(name + " does not match the hash that was stored in it when it was acquired.");
    }
    if (ranges > 0) {
        cautions.push_back(
            fmt::format("{} of the evidence, in {}, could not be read. Any mail there is missing or incomplete.",
                        quantity(lost, "byte"), quantity(ranges, "range")));
    }
    if (unhashed > 0) cautions.push_back("No hash was computed for " + quantity(unhashed, "evidence item") + ".");
}

template <typename Items, typename Describe>
void add_list(Section& section, std::string_view label, const Items& items, const Describe& describe) {
    std::string lines;
    for (std::size_t i = 0; i < std::min(items.size(), most_listed); ++i) lines += printable(describe(items[i])) + "\n";
    if (items.size() > most_listed) lines += "and " + grouped(items.size() - most_listed) + " more, listed in the case";
    if (!lines.empty()) section.add(label, lines);
}

/// For a list that may name other mail, by its file or its folder.
template <typename Items, typename Describe>
void add_names(Section& section, std::string_view label, const Items& items, const Describe& describe,
               const Summary& summary) {
    if (!summary.selection) return add_list(section, label, items, describe);
    if (!items.empty()) section.add(label, fmt::format("{}, {}", grouped(items.size()), not_named));
}

void add_hashes(Section& section, const EvidenceRecord& item) {
    if (const std::string_view inside = what_is_hashed(item.info); !inside.empty())
        section.add("Note",
                    fmt::format("Size, hashes and offsets are those{}, not of the file that is named.", inside));
    section.add("Size", quantity(item.info.size, "byte") + " (" + byte_count(item.info.size) + ")");
    for (const auto& [algorithm, digest] : item.hashes) section.add(algorithm_name(algorithm), digest, true);
    for (const auto& [algorithm, digest] : item.info.stored_hashes) {
        const auto computed = item.hashes.find(algorithm);
        const char* verdict = computed == item.hashes.end() ? "not checked by the scan"
                              : computed->second == digest  ? "matches"
                                                            : "DOES NOT MATCH";
        section.add("Stored " + algorithm_name(algorithm), digest + " (" + verdict + ")", true);
    }
}

void add_item(std::int64_t id, const EvidenceRecord& item, Summary& summary) {
    Section section{"Evidence item " + std::to_string(id)};
    section.add("Path", printable(item.info.path));
    section.add("Container", item.info.container);
    add_hashes(section, item);
    add_list(section, "Volumes", item.volumes, [](const VolumeInfo& volume) {
        return volume.description + (volume.file_system ? ", " + *volume.file_system : "") + ": " +
               place_of(volume.extent);
    });
    const auto describe_index = [](const IndexInfo& index) {
        return index.format + ", " + quantity(index.record_count, "record") + ": " +
               index.path.value_or(index.runs.empty() ? "" : "at offset " + std::to_string(index.runs[0].offset));
    };
    add_names(section, "Mail indexes", item.indexes, describe_index, summary);
    if (item.unreadable.empty()) section.add("Unreadable", "none");
    add_list(section, "Unreadable", item.unreadable,
             [](const UnreadableRange& range) { return place_of(range.run) + " (" + range.cause + ")"; });
    add_names(section, "Warnings", item.warnings, std::identity(), summary);

    const bool was_acquired = item.info.container == "e01" || item.info.container == "l01";
    Section acquired{fmt::format("What the acquirer of item {} recorded in it", id)};
    Properties fields = item.info.fields;
    for (const auto& [name, label] : {std::pair("examiner_name", "Acquired by"), {"notes", "Acquirer's notes"}}) {
        if (const auto field = fields.extract(name)) acquired.add(label, field.mapped());
    }
    (was_acquired ? acquired : section).add_all(fields, summary.manner.zone);
    summary.details.push_back(std::move(section));
    if (!acquired.fields.empty()) summary.details.push_back(std::move(acquired));
}

/// Among many items, those that are disks or that gave trouble are still described in full.
void add_items(const EvidenceItems& all, Summary& summary) {
    const bool many = summary.evidence.size() > most_detailed_items;
    summary.inventory.title = summary.selection ? "The evidence items that hold these findings" : "All evidence items";
    for (const auto& [id, item] : all) {
        if (!summary.evidence.contains(id)) continue;
        const bool is_disk = std::ranges::any_of(item.volumes, [](const auto& v) { return v.file_system.has_value(); });
        if (!many || is_disk || item.info.container != "raw" || !item.unreadable.empty() || !item.warnings.empty())
            add_item(id, item, summary);
        if (!many) continue;
        std::string text = printable(item.info.path) + " (" + quantity(item.info.size, "byte") + ")";
        for (const auto& [algorithm, digest] : item.hashes)
            text += fmt::format("\n{}{} {}", algorithm_name(algorithm), what_is_hashed(item.info), digest);
        summary.inventory.add("Item " + std::to_string(id), text, true);
    }
}

void add_unread(const ReportRequest& request, std::span<const StoredScan> scans, Summary& summary) {
    constexpr std::uint64_t most_of_a_kind = 50;
    Section& section = summary.details.emplace_back(Section{"Not read"});
    std::map<std::string, std::uint64_t> counts, named;
    const std::vector<StoredUnread> rows = request.reader.unread();
    for (const StoredUnread& row : rows) ++counts[row.kind];
    const Disclosure disclosure(request.reader, request.filter);
    for (const StoredUnread& row : disclosure.unread()) {
        if (named[row.kind] == most_of_a_kind) continue;
        ++named[row.kind];
        section.add(printable(row.kind), describe(row));
    }
    for (const auto& [kind, count] : counts) {
        if (count == named[kind]) continue;
        section.add(printable(kind), fmt::format("{}{} in the case, which 'mailcarve unread' lists",
                                                 grouped(count - named[kind]), named[kind] > 0 ? " more" : ""));
    }
    const std::vector<std::string> limits = limits_of_inventory(scans);
    for (const std::string& limit : limits) section.add("Unknown", limit);
    if (rows.empty()) {
        if (limits.empty())
            section.add("Nothing", "The scans met nothing that could hold mail and that they left unread.");
        return;
    }
    // These were found, and are exported like any other. Only a search misses them.
    const auto attachments = counts.extract("attachment");
    if (const std::uint64_t rest = rows.size() - (attachments ? attachments.mapped() : 0); rest > 0) {
        summary.cautions.push_back(fmt::format("{} that could hold mail {} not read: {}. See \"Not read\".",
                                               quantity(rest, "thing"), rest == 1 ? "was" : "were",
                                               list_kinds(counts)));
    }
    if (attachments) {
        summary.cautions.push_back(fmt::format("The text of {} in the case could not be read, so no search covers it.",
                                               quantity(attachments.mapped(), "attachment")));
    }
}

Section describe_scan(const StoredScan& scan, const Summary& summary) {
    Section section{"Scan " + std::to_string(scan.id)};
    section.add("Tool", "mailcarve " + scan.info.version);
    section.add_time("Started", scan.started, summary.manner.zone);
    section.add_time("Ended", scan.ended, summary.manner.zone);
    section.add("Outcome", scan.outcome);
    add_names(section, "Left out", scan.skipped, std::identity(), summary);
    section.add_all(scan.info.options, summary.manner.zone);
    if (summary.selection) {
        section.add("Command", "not given in a selection, as it may name other evidence");
    } else {
        section.add("Command", scan.info.command_line, true);
    }
    return section;
}

std::string result_in_words(const Verification& run, const Zone& zone) {
    const std::string_view verdict = run.result == verify_result::agrees    ? "the case agrees with the evidence"
                                     : run.result == verify_result::differs ? "FAILED: the case and the evidence differ"
                                     : run.result == verify_result::missing
                                         ? "some evidence was not found, and was not checked"
                                         : "nothing differs, but not everything could be checked";
    return printable(fmt::format("{}, by mailcarve {}: {}. Findings: {} agree, {} differ, {} not checked.",
                                 shown_time(run.ended, zone), run.version, verdict, grouped(run.agreeing),
                                 grouped(run.differing), grouped(run.unchecked)));
}

}  // namespace

EvidenceItems items_to_name(const EvidenceItems& all, const std::set<std::int64_t>& cited) {
    EvidenceItems named;
    for (const std::int64_t id : cited) {
        EvidenceRecord& item = named[id] = all.at(id);
        item.unread.clear();
        item.warnings.clear();
        for (IndexInfo& index : item.indexes) index = {.format = index.format, .runs = index.runs};
    }
    return named;
}

void describe_evidence(const ReportRequest& request, const EvidenceItems& all, Summary& summary) {
    const std::vector<StoredScan> scans = request.reader.scans();
    add_scan_cautions(scans, summary.cautions);
    add_item_cautions(all, summary);
    add_unread(request, scans, summary);
    add_items(all, summary);
    for (const StoredScan& scan : scans) summary.details.push_back(describe_scan(scan, summary));
}

void describe_verifications(const CaseReader& reader, std::uint64_t items, std::uint64_t findings, Summary& summary) {
    const std::vector<Verification> runs = select_verifications(reader.database());
    if (runs.empty())
        return summary.particulars.add("Last verified", "not recorded; 'mailcarve verify --record' records a run");
    const Verification& last = runs.back();
    const Zone& zone = summary.manner.zone;
    const bool is_outgrown = last.items != items || last.findings() < findings;
    summary.particulars.add("Last verified",
                            result_in_words(last, zone) + (is_outgrown ? " The case has been added to since." : ""));
    const auto failed = std::ranges::count(runs, verify_result::differs, &Verification::result);
    if (last.result == verify_result::differs) {
        summary.cautions.emplace_back("The last verification failed: the case and the evidence differ.");
    } else if (failed > 0) {
        summary.cautions.push_back(quantity(failed, "earlier verification") + " failed. See \"Verifications\".");
    }
    if (runs.size() == 1) return;
    Section& section = summary.details.emplace_back(Section{"Verifications"});
    for (const Verification& run : runs)
        section.add("Run " + std::to_string(section.fields.size() + 1), result_in_words(run, zone));
}

std::string_view what_is_hashed(const EvidenceInfo& item) {
    if (item.container == "raw" || item.container == "device") return {};
    if (item.container == "split-raw") return " of all its segments, joined";
    return item.container == "l01" ? " of the data inside" : " of the disk inside";
}

}  // namespace mailcarve
