#include "engine/stores/store_findings.hpp"

#include <algorithm>
#include <utility>

#include "engine/findings/places.hpp"
#include "engine/findings/placing.hpp"
#include "engine/stores/store_window.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view assembling = "assemble a MIME message from the properties that these bytes hold";

std::vector<Join> joins_for(const StoreMessage& message, std::size_t parts) {
    if (message.joins.size() + 1 == parts) return message.joins;
    return {parts - 1, {.reason = "store-chain", .explanation = "The store's own pointers put these bytes next."}};
}

/// Where a byte of the store lies among the offsets that a draft counts in.
std::uint64_t offset_in_draft(std::uint64_t offset, const SurveyedStore& store, const OriginReader& reader,
                              const Finding& finding) {
    const Runs part = in_origin(store.window, {{offset, 1}});
    const bool exists = offset != 0 && !part.empty() && part.front().offset < reader.source().size();
    const Runs stored = exists ? reader.locate(part.front()).runs : Runs();
    return (stored.empty() ? finding.runs : stored).front().offset;
}

void judge(const SurveyedStore& store, const StoreReader& format, const StoreMessage& message,
           const OriginReader& reader, Finding& finding) {
    const Origin& origin = store.origin;
    const bool is_in_live_file = origin.file != nullptr && !origin.file->info.deleted && store.window.empty();
    const bool is_guess = !format.carves() && (!store.window.empty() || store.deleted_file != nullptr);
    if (is_guess && !message.checksum_matches) {
        finding.anomalies.push_back({"doubtful-joins", 0,
                                     "no sound map of a file says where the store lies, and no checksum confirms that "
                                     "the bytes after its start are its own"});
    }
    for (Anomaly& anomaly : finding.anomalies) anomaly.offset = finding.runs.front().offset;
    const Integrity found = !finding.anomalies.empty()                    ? Integrity::partial
                            : message.checksum_matches || is_in_live_file ? Integrity::verified
                                                                          : Integrity::complete;
    finding.integrity = message.record_only ? Integrity::index_only : std::max(found, message.at_best);
    for (Anomaly anomaly : message.anomalies) {
        anomaly.offset = offset_in_draft(anomaly.offset, store, reader, finding);
        finding.anomalies.push_back(std::move(anomaly));
    }
    if (message.checksum_matches || message.record_only) return;
    note_unreadable(origin.source->nesting ? lost_in_layer(origin) : reader.evidence().unreadable(), finding);
}

/// For what was carved: the deleted file that the store opens, or else the one whose record lists the first byte.
void name_deleted_file(const SurveyedStore& store, Finding& finding) {
    const Origin& origin = store.origin;
    if (origin.file != nullptr || finding.allocation != Allocation::unallocated) return;
    const auto holder = origin.source->deleted[origin.volume].holder_of(finding.runs.front().offset);
    const FileEntry* file = store.deleted_file != nullptr ? store.deleted_file : holder ? holder->file : nullptr;
    if (file == nullptr) return;
    finding.allocation = Allocation::deleted_file;
    finding.file = file->info;
    if (holder && holder->file == file) finding.file_offset = holder->file_offset;
}

/// Until now the finding is of the bytes that the message was made from.
void put_in_assembled(Buffer message, Finding& finding) {
    if (finding.unpacked_sha256) finding.properties["blocks_sha256"] = *finding.unpacked_sha256;
    finding.transform = (finding.transform ? *finding.transform + "; then " : "") + std::string(assembling);
    finding.content = std::move(message);
    finding.unpacked_sha256 = sha256(finding.content);
    finding.assembled = true;
    finding.joins.clear();
}

}  // namespace

StoreBatches store_batches_of(const Survey& survey) {
    constexpr std::size_t most_messages = 64;
    StoreBatches result;
    std::vector<Batch>& batches = result.batches;
    for (std::size_t number = 0; number < survey.stores.size(); ++number) {
        const Store& store = *survey.stores[number].store;
        for (std::size_t i = 0; i < store.message_count(); ++i) {
            if (i == 0 || batches.back().bytes >= 512 * kibibyte || i - batches.back().first == most_messages) {
                batches.push_back({i, i});
                result.stores.push_back(number);
            }
            batches.back().bytes += store.place_of(i).length;
            ++batches.back().end;
        }
    }
    return result;
}

Finding store_finding(const SurveyedStore& store, std::size_t number, const OriginReader& reader,
                      const CarverSet& carvers) {
    const StoreReader& format = *carvers.stores[store.reader];
    const StoreWindow window(reader.source(), store.window);
    StoreMessage message = store.store->load(window, number);
    Runs parts;
    for (const Run& run : message.runs) {
        if (const Run there = intersection(run, {0, window.size()}); there.length > 0) parts.push_back(there);
    }
    parts = in_origin(store.window, std::move(parts));
    if (parts.empty()) throw Error("none of its bytes are there");

    Draft draft = draft_finding(store.origin, reader, parts, joins_for(message, parts.size()));
    Finding& finding = draft.finding;
    if (finding.runs.empty()) throw Error("none of its bytes are stored");
    finding.format = finding.carver = format.name();
    judge(store, format, message, reader, finding);
    name_deleted_file(store, finding);
    finding.deleted_in_client = message.deleted_in_client;
    finding.read = message.read;
    finding.headless = message.headless;
    finding.delivered = std::move(message.delivered);
    finding.folder = std::move(message.folder);
    if (!finding.folder && !message.assembled && finding.file)
        finding.folder = folder_from_path(finding.file->path, false);
    finding.properties = std::move(message.properties);
    if (!message.key.empty()) finding.properties["store_item"] = message.key;

    Finding placed = place_in_evidence(std::move(draft), store.origin, reader, message.checksum_matches);
    if (message.record_only) {
        placed.index = IndexCitation{.format = placed.format,
                                     .evidence = placed.evidence,
                                     .runs = placed.runs,
                                     .path = path_of(store),
                                     .entry = std::move(*message.record_only),
                                     .transform = placed.transform,
                                     .inside = placed.inside};
    }
    if (message.assembled) put_in_assembled(std::move(*message.assembled), placed);
    return placed;
}

Unread unread_message(const SurveyedStore& store, std::size_t message, const std::string& cause,
                      const CarverSet& carvers) {
    const Runs part = in_origin(store.window, {{store.store->place_of(message).offset, 1}});
    const Runs stored = part.empty() ? Runs() : provenance_of(store.origin, part.front()).runs;
    return {path_of(store),
            {stored.empty() ? 0 : stored.front().offset, 0},
            std::string(carvers.stores[store.reader]->name()),
            "a message of a store, which cannot be read: " + cause};
}

}  // namespace mailcarve
