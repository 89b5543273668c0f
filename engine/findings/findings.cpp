#include "engine/findings/findings.hpp"

#include "engine/base/limits.hpp"
#include "engine/findings/citations.hpp"
#include "engine/findings/places.hpp"
#include "engine/findings/placing.hpp"

namespace mailcarve {
namespace {

/// Where a byte of the finding's content lies among its runs.
std::uint64_t offset_in_runs(const Draft& draft, std::uint64_t at) {
    const Runs& runs = draft.finding.runs;
    if (draft.is_converted) return runs.front().offset;
    const Runs there = slice(runs, {at, 1});
    return there.empty() ? runs.back().end() : there.front().offset;
}

void note_missing_bytes(const Rebuilt& shape, Finding& finding) {
    const auto note = [&](std::string_view code, std::uint64_t offset, std::string detail) {
        finding.anomalies.push_back({std::string(code), offset, std::move(detail)});
        finding.integrity = Integrity::partial;
    };
    if (!shape.has_start) note("start-not-found", finding.runs.front().offset, "the message's start was not found");
    for (const Join& join : finding.joins) {
        if (join.gap) note("bytes-missing", join.from, join.explanation.substr(0, join.explanation.find('.')));
    }
    if (!shape.has_end && finding.content.size() >= limits::message_size) {
        note("message-too-long", finding.runs.back().end(),
             "only the first " + std::to_string(limits::message_size / mebibyte) + " MiB of a message are one finding");
    }
    if (!shape.has_end)
        note("end-not-found", finding.runs.back().end(), "the message could not be followed beyond here");
}

/// The end of a truncated image looks like the end of a message wherever it falls after a line.
void note_truncation(const Origin& origin, Finding& finding) {
    const std::uint64_t size = origin.source->layout.volumes.back().info.extent.end();
    if (finding.integrity != Integrity::complete || finding.runs.back().end() != size) return;
    if (!origin.source->layout.truncated) return;
    finding.anomalies.push_back({"end-not-found", size, "the image is cut short here"});
    finding.integrity = Integrity::partial;
}

Integrity integrity_of(const SurveyedMessage& message, const Origin& origin, const Reading& reading,
                       const Finding& finding) {
    const bool vouched =
        reading.checksum_matches || (message.mapped && origin.file != nullptr && !origin.file->info.deleted);
    const Integrity found = vouched                      ? Integrity::verified
                            : message.shape.contradicted ? Integrity::damaged
                                                         : Integrity::complete;
    return std::max({found, reading.at_best, finding.anomalies.empty() ? Integrity::verified : Integrity::partial});
}

std::string_view index_format_of(std::size_t number, const Survey& survey, const Mailboxes& mailboxes) {
    const std::optional<RecordId> record =
        mailboxes.keys.empty() ? std::nullopt : mailboxes.pairing.messages[number].record;
    return record ? survey.indexes[record->index].index.format : mailboxes.boxes[mailboxes.box_of[number]].index_format;
}

}  // namespace

std::optional<Finding> finding_of(std::size_t number, const OriginReader& reader, const Survey& survey,
                                  const Mailboxes& mailboxes, const CarverSet& carvers) {
    const SurveyedMessage& message = survey.messages[number];
    const Rebuilt& shape = message.shape;
    const Region& region = survey.regions[message.region];
    const Mailbox& mailbox = mailboxes.boxes[mailboxes.box_of[number]];
    const MessageCarver& carver = *carvers.messages[shape.carver];

    Draft draft = draft_finding(region.origin, reader, shape.runs, shape.joins);
    Finding& finding = draft.finding;
    Context context = context_of(shape, mailbox.habits);
    if (finding.file && reader.source().size() == finding.content.size()) context.path = finding.file->path;
    context.is_followed = message.mapped && shape.runs.back().end() < reader.source().size();
    context.index_format = index_format_of(number, survey, mailboxes);
    Reading reading = carver.read(finding.content, context);
    if (!reading.is_mail || finding.runs.empty()) return std::nullopt;
    finding.carver = carver.name();
    const bool takes_format = reading.format == carver.name() && message.mapped && !mailbox.index_format.empty();
    finding.format = takes_format ? mailbox.index_format : reading.format;
    finding.integrity = integrity_of(message, region.origin, reading, finding);
    finding.deleted_in_client = reading.deleted_in_client;
    finding.read = reading.read;
    finding.framing = std::move(reading.framing);
    finding.headless = !shape.has_headers;
    finding.envelope_sender = std::move(reading.envelope_sender);
    finding.delivered = std::move(reading.delivered);
    finding.properties = std::move(reading.properties);
    finding.anomalies.insert(finding.anomalies.end(), reading.anomalies.begin(), reading.anomalies.end());
    for (Anomaly& anomaly : finding.anomalies) anomaly.offset = offset_in_runs(draft, anomaly.offset);
    if (shape.contradicted && finding.anomalies.empty()) {
        finding.anomalies.push_back(
            {"length-mismatch", finding.runs.back().end(), "a length stated for the message puts its end elsewhere"});
    }
    note_missing_bytes(shape, finding);
    if (shape.out_of_budget) {
        finding.anomalies.push_back({"search-budget", finding.runs.back().end(),
                                     "the search for this message's pieces reached its limit before all were tried"});
    }
    if (shape.is_guess) {
        finding.integrity = std::max(finding.integrity, Integrity::partial);
        finding.anomalies.push_back({"doubtful-joins", finding.runs.front().end(),
                                     "the pieces fit, but no checksum confirms that all are there and in this order"});
    }
    note_truncation(region.origin, finding);
    const bool is_nested = region.origin.source->nesting != nullptr;
    const std::size_t other_anomalies = finding.anomalies.size();
    if (!is_nested) note_unreadable(region.origin.item->record.unreadable, finding);
    if (is_nested) note_unreadable(lost_in_layer(region.origin), finding);
    // On a failing disk, a sector that the survey read may have become zeros since.
    if (!is_nested && finding.anomalies.size() == other_anomalies &&
        (draft.is_converted || as_text(finding.content).find('\0') != std::string_view::npos))
        note_unreadable(reader.evidence().unreadable(), finding);

    if (const auto holder = mailboxes.holders.find(number);
        holder != mailboxes.holders.end() && finding.allocation == Allocation::unallocated) {
        finding.allocation = Allocation::deleted_file;
        finding.file = holder->second.file->info;
        finding.file_offset = holder->second.file_offset;
    }
    finding.folder = mailbox.place.folder;
    const bool has_name = !is_in_archive(region.origin) ||
                          !region.origin.source->nesting->members[member_number(region.origin)].layer.name.empty();
    if (!finding.folder && finding.file && has_name && (region.is_mailbox || region.origin.file == nullptr)) {
        const bool fills_file = !context.path.empty() || finding.file->size == finding.content.size();
        finding.folder =
            folder_from_path(finding.file->path, !finding.envelope_sender && finding.framing.suffix == 0 && fills_file);
    }
    if (finding.folder == "") finding.folder.reset();
    finding.profile = mailbox.place.profile;
    finding.properties.insert(mailbox.place.properties.begin(), mailbox.place.properties.end());
    apply_pairing(number, survey, mailboxes, finding);
    return place_in_evidence(std::move(draft), region.origin, reader, reading.checksum_matches);
}

Finding index_only_finding(RecordId id, const Survey& survey) {
    const SurveyedIndex& index = survey.indexes[id.index];
    const IndexRecord& record = index.index.records[id.record];
    const OriginReader reader(index.origin);
    Draft draft = draft_finding(index.origin, reader, {record.at}, {});
    Finding& finding = draft.finding;
    finding.format = finding.carver = index.index.format;
    finding.integrity = Integrity::index_only;
    finding.read = record.entry.read;
    finding.folder = index.index.mailbox_name;
    finding.index = cite(id, survey);
    describe_record(id, survey, finding);
    if (record.deleted && record.sound) finding.deleted_in_client = true;
    if (!record.sound && !finding.runs.empty()) {
        finding.anomalies.push_back({"index-record-damaged", finding.runs.front().offset,
                                     "the index record fails a check, so any of its fields may be wrong"});
    }
    return place_in_evidence(std::move(draft), index.origin, reader, false);
}

}  // namespace mailcarve
