#include "reports/html/blocks.hpp"

#include <limits>

#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/seal.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/review/searched.hpp"
#include "reports/exhibit.hpp"
#include "reports/html/attached_files.hpp"
#include "reports/html/rows.hpp"
#include "reports/html/word_index.hpp"

namespace mailcarve::html {
namespace {

/// Of the messages that are unpacked together.
constexpr std::size_t chunk_size = 2 << 20;
constexpr std::uint64_t single_file_room_for_attachments = 32 << 20;
constexpr std::uint64_t largest_handy_file = 64 << 20;

void write_fields(JsonWriter& json, const Section& section) {
    write_array(json, section.fields, [&](const Field& f) { write_tuple(json, f.label, f.value, f.exact); });
}

void write_item(JsonWriter& json, std::int64_t id, const EvidenceRecord& item) {
    json.begin_object();
    json.member("id", id);
    json.member("path", printable(item.info.path));
    json.member("size", item.info.size);
    json.key("volumes");
    write_array(json, item.volumes, [&](const VolumeInfo& volume) {
        json.begin_object();
        json.member("offset", volume.extent.offset);
        json.member("length", volume.extent.length);
        json.member("description", printable(volume.description));
        json.member("file_system", volume.file_system);
        json.end_object();
    });
    Runs indexes, unreadable;
    for (const IndexInfo& index : item.indexes) indexes.insert(indexes.end(), index.runs.begin(), index.runs.end());
    for (const UnreadableRange& range : item.unreadable) unreadable.push_back(range.run);
    json.key("indexes");
    write_runs(json, indexes);
    json.key("unreadable");
    write_runs(json, unreadable);
    json.end_object();
}

/// The base64 of signatures and of spam filters cannot be read or compressed, and can be half of a report of today's
/// mail. Such a header is cut where that starts, and says so.
std::string without_encoded_data(std::string_view name, std::string_view value) {
    constexpr std::size_t shortest_run = 60, least_saved = 200;
    const std::string key = lowered(name);
    if (!key.starts_with("x-") && !key.ends_with("-signature") && key != "arc-seal") return std::string(value);
    std::size_t start = 0;
    for (std::size_t at = 0; at < value.size() && value.size() - start >= least_saved; ++at) {
        if (!is_letter(value[at]) && !is_digit(value[at]) && value[at] != '+' && value[at] != '/') start = at + 1;
        if (at + 1 - start < shortest_run) continue;
        return std::string(value.substr(0, start)) + "⟦" + quantity(value.size() - start, "byte") +
               " left out; --full-headers keeps them⟧";
    }
    return std::string(value);
}

void write_message(JsonWriter& json, const StoredFinding& stored, const Exhibit& exhibit, bool whole_headers,
                   AttachedFiles& files) {
    json.begin_object();
    json.key("bodies");
    write_array(json, exhibit.bodies, [&](const ShownBody& body) { write_tuple(json, body.label, body.text); });
    json.member("no_text", exhibit.no_text);
    json.member("html", exhibit.mail.html);
    json.key("headers");
    write_array(json, exhibit.mail.headers, [&](const auto& header) {
        const auto& [name, value] = header;
        write_tuple(json, printable(name), printable(whole_headers ? value : without_encoded_data(name, value)));
    });
    json.key("heading");
    write_fields(json, exhibit.heading);
    json.key("attachments");
    files.add(stored, exhibit.attachments, json);
    json.key("steps");
    write_array(json, exhibit.steps, [&](const Step& step) {
        json.begin_object();
        json.member("label", step.label);
        json.member("text", step.text);
        json.member("gap", step.gap);
        json.member("offset", step.run ? std::optional(step.run->offset) : std::nullopt);
        json.member("length", step.run ? std::optional(step.run->length) : std::nullopt);
        json.end_object();
    });
    json.key("copies");
    write_array(json, exhibit.copies);
    json.member("copy_count", exhibit.copy_count);
    json.key("sections");
    write_array(json, exhibit.sections, [&](const Section& section) {
        json.begin_array();
        json.value(section.title);
        write_fields(json, section);
        json.end_array();
    });
    json.member("commands", exhibit.commands);
    json.end_object();
}

std::vector<std::string_view> flags_of(const StoredFinding& stored, const Exhibit& exhibit, const Manner& manner) {
    std::vector<std::string_view> flags;
    if (stored.finding.assembled) flags.emplace_back("assembled");
    if (!stored.notes.empty() && !manner.without_notes) flags.emplace_back("notes");
    if (exhibit.has_signs) flags.emplace_back("signs of tampering");
    return flags;
}

void write_words(JsonWriter& json, const std::vector<SearchedText>& texts) {
    write_array(json, texts,
                [&](const SearchedText& text) { write_tuple(json, name_of(text.field), text.words, text.attachment); });
}

std::optional<std::string> caution_on_size(Storage storage, std::uint64_t size, std::uint64_t left_out) {
    if (storage == Storage::folder || (left_out == 0 && size <= largest_handy_file)) return std::nullopt;
    return "This case is too large for a report in one file: " +
           (left_out > 0 ? "it lists " + quantity(left_out, "attached file") + " that it has no room for"
                         : "at " + byte_count(size) + ", it is slow to open and to search") +
           ". Use --format html-folder, or a filter.";
}

}  // namespace

void write_blocks(const ReportRequest& request, const Summary& summary, Storage storage, BlockWriter& blocks) {
    const bool is_folder = storage == Storage::folder;
    Rows rows(request, blocks);
    WordIndex index(blocks);
    AttachedFiles files(request.reader, blocks,
                        is_folder ? std::numeric_limits<std::uint64_t>::max() : single_file_room_for_attachments);
    BlockSeries messages("messages", blocks), words("words", blocks);
    JsonWriter uids;
    uids.begin_array();
    // The browser keeps marks under this, so that no other case or selection shows them.
    Hasher identity("sha256");
    for (const StoredScan& scan : request.reader.scans()) identity.update(as_bytes(scan.uid));
    std::size_t place = 0;
    const auto end_chunk = [&] {
        messages.end_block();
        words.end_block();
        place = 0;
    };
    summary.folding.for_each_shown(request, Content::load, [&](const StoredFinding& stored) {
        const std::string uid = uid_of(stored);
        uids.value(uid);
        identity.update(as_bytes(std::to_string(stored.id) + " " + uid));

        Exhibit exhibit = make_exhibit(stored, summary);
        summary.folding.add_places(stored.id, exhibit.sections);
        rows.add(stored, {messages.blocks_written(), place++}, flags_of(stored, exhibit, summary.manner));
        write_message(messages.json(), stored, exhibit, is_folder || summary.manner.full_headers, files);
        const std::vector<SearchedText> texts = searched_texts(request.reader.database(), stored);
        write_words(words.json(), texts);
        if (is_folder) index.add(texts);
        if (messages.size() + words.size() >= chunk_size) end_chunk();
    });
    end_chunk();
    uids.end_array();
    blocks.write("uids", uids);

    JsonWriter json;
    json.begin_object();
    rows.finish(json);
    json.key("index");
    is_folder ? index.finish(json) : json.null();
    json.key("evidence");
    write_array(json, summary.evidence, [&](const auto& item) { write_item(json, item.first, item.second); });
    json.member("identity", identity.finish());
    json.member("is_selection", !request.filter.empty());
    json.member("full_headers", summary.manner.full_headers);
    if (request.filter.zone) json.member("zone", request.filter.zone->name());
    const std::optional<std::string> caution = caution_on_size(storage, blocks.size(), files.left_out());
    if (caution && request.warn) request.warn(*caution);
    json.member("caution", caution);
    json.end_object();
    blocks.write("case", json);
}

}  // namespace mailcarve::html
