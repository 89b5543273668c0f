#include "engine/findings/citations.hpp"

#include <fmt/core.h>

#include "engine/base/text.hpp"
#include "engine/findings/places.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/summary.hpp"
#include "engine/mail/marks.hpp"
#include "engine/survey/provenance.hpp"

namespace mailcarve {
namespace {

/// A loose file stays closed, as there is nothing to look up.
Provenance locate(const Origin& origin, Run part) {
    return origin.source->layout.is_disk || origin.utf16 ? provenance_of(origin, part) : Provenance{{part}};
}

/// The PC's offset from UTC: its clock wrote the separator, and skewed the times of some records.
std::optional<std::string> estimate_zone(const IndexRecord& record, const MessageKeys& keys) {
    constexpr std::int64_t widest = 14 * 3600;
    std::optional<std::int64_t> offset;
    const std::optional<DateTime> date = from_iso(record.entry.date.value_or(""));
    if (record.arrived != 0 && keys.delivered != 0) {
        // The two clocks are read moments apart.
        const std::int64_t apart = keys.delivered - record.arrived;
        const std::int64_t quarters = (apart + (apart < 0 ? -450 : 450)) / 900;
        if (std::abs(apart - quarters * 900) <= 60) offset = quarters * 900;
    }
    // A rebuilt index takes its arrival times from the separators, which hides the zone.
    if (offset.value_or(0) == 0 && date && !date->zone && keys.has_zone && same_moment(keys.sent, record.sent)) {
        offset = keys.sent - record.sent;
    }
    if (!offset || std::abs(*offset) > widest) return std::nullopt;
    return fmt::format("{}{:02}:{:02}", *offset < 0 ? '-' : '+', std::abs(*offset) / 3600, std::abs(*offset) / 60 % 60);
}

/// An index shows a sender in a form of its own, so only a plain word that the From header lacks counts.
bool sender_disagrees(const IndexEntry& entry, const RecordKeys& keys, const MessageKeys& message,
                      const Finding& finding) {
    if (!entry.sender || keys.name == 0 || message.names[1] == 0 || std::ranges::count(message.names, keys.name) > 0)
        return false;
    const std::string shown = lowered(*entry.sender);
    const std::string from = lowered(summarize(slice(finding.content, finding.framing.prefix)).from.value_or(""));
    if (std::ranges::any_of(shown + from, [](char c) { return (c & 0x80) != 0 || c == '?'; })) return false;
    for (auto word = shown.begin(); word != shown.end();) {
        const auto end = std::find_if_not(word, shown.end(), is_letter);
        if (from.find(std::string_view(word, end)) == std::string::npos) return true;
        word = std::find_if(end, shown.end(), is_letter);
    }
    return false;
}

void note_disagreements(const IndexRecord& record, const Pairing::Verdict& verdict, const MessageToPair& message,
                        Finding& finding) {
    const auto note = [&](std::string_view code, std::string detail) {
        finding.anomalies.push_back({std::string(code), finding.runs.front().offset, std::move(detail)});
    };
    const RecordKeys keys = keys_of(record);
    const IndexEntry& entry = record.entry;
    if (!record.sound)
        note("index-record-damaged", "the index record fails a check, so any of its fields may be wrong");
    if (subject_disagrees(keys, message.keys)) note("index-subject-mismatch", "the index record gives another subject");
    if (sender_disagrees(entry, keys, message.keys, finding))
        note("index-sender-mismatch", "the index record gives another sender");
    if (record.sent != 0 && message.keys.sent != 0 && !same_moment(record.sent, message.keys.sent) &&
        !same_moment(record.sent, message.keys.delivered)) {
        note("index-date-mismatch", "the index record gives another time, by more than a difference of zones");
    }
    if (!message.has_start) return;
    if (verdict.converted) {
        note("index-line-ends-converted", "the mailbox's line ends were converted after its index was written");
        return;
    }
    if (message.cluster == 0 && entry.mailbox_offset != message.position) {
        note("index-offset-mismatch", fmt::format("the index record gives offset {}, but the message is at {}",
                                                  entry.mailbox_offset, message.position));
    }
    if (message.length == 0 || length_agrees(record, keys, message)) return;
    note("index-length-mismatch",
         fmt::format("the index record gives {} bytes, but the message has {}", entry.length, message.length));
    const bool ends_file = finding.file && finding.file_offset.value_or(0) + message.length == finding.file->size;
    if (record.sound && verdict.placed && ends_file && entry.length > message.length + closing_blank_lines) {
        finding.integrity = Integrity::partial;
    }
}

Marks marks_in(const IndexEntry& entry) {
    Marks marks = marks_of(entry.properties);
    marks.replied |= entry.status == "replied";
    marks.forwarded |= entry.status == "forwarded";
    return marks;
}

/// Thunderbird's copy of a server's message has a status header that says "read", whatever happened to it.
void forget_constant_state(Finding& finding) {
    Properties& properties = finding.properties;
    const auto has = [&](const char* name, std::string_view value) {
        const auto found = properties.find(name);
        return found != properties.end() && found->second == value;
    };
    if (!has("server_copy", "yes") || !has("client", "thunderbird") || finding.deleted_in_client == true) return;
    finding.deleted_in_client.reset();
    if (!has("mozilla_flags", "read")) return;
    properties.erase("mozilla_flags");
    finding.read.reset();
}

/// A current index has the state that the mail program shows. An older one proves only that a message had been read.
void take_state(const IndexEntry& entry, bool is_current, Finding& finding) {
    if (is_current || (entry.read && !finding.read)) finding.read = entry.read;
    if (is_current) set_marks(finding.properties, marks_in(entry));
}

}  // namespace

IndexInfo describe_index(const SurveyedIndex& surveyed) {
    const Index& index = surveyed.index;
    IndexInfo info{.format = index.format,
                   .variant = index.variant,
                   .runs = locate(surveyed.origin, index.at).runs,
                   .mailbox_name = index.mailbox_name,
                   .record_count = index.records.size(),
                   .properties = index.properties};
    if (surveyed.origin.file != nullptr) info.path = surveyed.origin.file->info.path;
    for (const Fault& fault : index.faults) {
        const Runs at = locate(surveyed.origin, {fault.offset, 1}).runs;
        const std::uint64_t end = info.runs.empty() ? 0 : info.runs.back().end();
        info.anomalies.push_back({fault.code, at.empty() ? end : at.front().offset,
                                  fmt::format("expected {}, found {}", fault.expected, fault.found)});
    }
    return info;
}

IndexCitation cite(RecordId id, const Survey& survey) {
    const SurveyedIndex& index = survey.indexes[id.index];
    const IndexRecord& record = index.index.records[id.record];
    Provenance from = locate(index.origin, record.at);
    IndexCitation citation{.format = index.index.format,
                           .evidence = index.origin.item->record.info.path,
                           .runs = std::move(from.runs),
                           .entry = record.entry,
                           .transform = std::move(from.transform),
                           .inside = std::move(from.inside)};
    if (index.origin.file != nullptr) citation.path = index.origin.file->info.path;
    return citation;
}

void describe_record(RecordId id, const Survey& survey, Finding& finding) {
    const Index& index = survey.indexes[id.index].index;
    if (index.records[id.record].sound) set_marks(finding.properties, marks_in(index.records[id.record].entry));
    if (const std::optional<std::string> role = folder_role_of(index)) finding.properties["folder_role"] = *role;
    // Its flags were not found, so "unread" would be a guess.
    if (index.by_message_id && !index.records[id.record].sound) finding.read.reset();
}

void apply_pairing(std::size_t message, const Survey& survey, const Mailboxes& mailboxes, Finding& finding) {
    forget_constant_state(finding);
    if (mailboxes.keys.empty()) return;
    const Pairing::Verdict& verdict = mailboxes.pairing.messages[message];
    std::optional<bool> deleted = verdict.omitted;
    if (verdict.record) {
        const Index& index = survey.indexes[verdict.record->index].index;
        const IndexRecord& record = index.records[verdict.record->record];
        IndexCitation citation = cite(*verdict.record, survey);
        if (record.deleted && verdict.current) deleted = true;
        if (index.by_message_id) {
            if (record.sound) take_state(record.entry, verdict.current, finding);
        } else {
            if (const auto zone = estimate_zone(record, mailboxes.keys[message].keys))
                citation.entry.properties["pc_zone"] = *zone;
            if (!finding.read) finding.read = record.entry.read;
            if (const Marks marks = marks_in(record.entry); record.sound && (marks.replied || marks.forwarded))
                set_marks(finding.properties, marks);
            note_disagreements(record, verdict, mailboxes.keys[message], finding);
        }
        finding.index = std::move(citation);
    }
    if (deleted == true && finding.deleted_in_client == false) {
        finding.anomalies.push_back(
            {"index-deletion-mismatch", finding.runs.front().offset,
             "the index drops the message, but its own status header does not mark it deleted"});
        if (mailboxes.boxes[mailboxes.box_of[message]].sized_index) finding.deleted_in_client = true;
    } else if (!finding.deleted_in_client) {
        finding.deleted_in_client = deleted;
    }
}

}  // namespace mailcarve
