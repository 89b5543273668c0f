#include "reports/html/blocks.hpp"

#include <libdeflate.h>

#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/base64.hpp"
#include "reports/exhibit.hpp"
#include "reports/json_writer.hpp"

namespace mailcarve::html {
namespace {

constexpr std::size_t chunk_size = 2 << 20;
constexpr std::size_t largest_shown_image = 2 << 20;

JsonWriter open_array() {
    JsonWriter json;
    json.begin_array();
    return json;
}

/// Writes the array in `json`, and starts a new one there.
void flush_block(const std::string& name, JsonWriter& json, const Output& out) {
    json.end_array();
    const std::string& text = json.text();
    const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> deflater(
        libdeflate_alloc_compressor(4), libdeflate_free_compressor);
    if (!deflater) throw std::bad_alloc();
    Buffer packed(libdeflate_zlib_compress_bound(deflater.get(), text.size()));
    packed.resize(libdeflate_zlib_compress(deflater.get(), text.data(), text.size(), packed.data(), packed.size()));
    out(R"(<script type="application/octet-stream" id="data-)" + name + "\">" + base64(packed) + "</script>\n");
    json = open_array();
}

template <typename Items, typename Write>
void write_array(JsonWriter& json, const Items& items, const Write& write) {
    json.begin_array();
    for (const auto& item : items) write(item);
    json.end_array();
}

template <typename... Values>
void write_tuple(JsonWriter& json, const Values&... values) {
    json.begin_array();
    (json.value(values), ...);
    json.end_array();
}

void write_runs(JsonWriter& json, const Runs& runs) {
    write_array(json, runs, [&](Run run) {
        json.value(run.offset);
        json.value(run.length);
    });
}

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

/// What the list needs, in the order that loadCase() takes it.
void write_row(JsonWriter& json, const StoredFinding& stored, std::size_t chunk) {
    const Finding& finding = stored.finding;
    const auto line = [&](const std::optional<std::string>& text) { json.value(printable(text.value_or(""))); };
    const std::optional<DateTime> date = from_iso(stored.effective_date().value_or(""));
    json.begin_array();
    json.value(stored.id);
    json.value(chunk);
    json.value(stored.evidence_id);
    line(stored.mail.subject);
    line(stored.mail.from);
    line(stored.mail.to);
    line(stored.effective_date());
    json.value(stored.is_dated_by_container());
    date ? json.value(date->utc()) : json.null();
    line(finding.folder);
    json.value(name_of(finding.integrity));
    json.value(name_of(finding.allocation));
    json.value(finding.deleted_in_client.value_or(false));
    write_array(json, stored.attachments, [&](const Attachment& file) { line(file.name); });
    json.value(stored.thread);
    write_runs(json, finding.runs);
    json.end_array();
}

/// The pictures that the HTML body can name by Content-ID. SVG is a document, and is left out.
void write_images(JsonWriter& json, const DecodedMail& mail) {
    write_array(json, mail.attachments, [&](const Attachment& file) {
        const bool is_picture = file.type == "image/png" || file.type == "image/gif" || file.type == "image/jpeg";
        if (!mail.html || !is_picture || !file.content_id || file.bytes.size() > largest_shown_image) return;
        std::string id = *file.content_id;
        std::erase_if(id, [](char c) { return c == '<' || c == '>'; });
        write_tuple(json, id, "data:" + file.type + ";base64," + base64(file.bytes));
    });
}

void write_details(JsonWriter& json, const Exhibit& exhibit) {
    json.begin_object();
    json.member("no_text", exhibit.no_text);
    json.member("html", exhibit.mail.html);
    json.key("images");
    write_images(json, exhibit.mail);
    json.key("headers");
    write_array(json, exhibit.mail.headers,
                [&](const auto& header) { write_tuple(json, printable(header.first), printable(header.second)); });
    json.key("heading");
    write_fields(json, exhibit.heading);
    json.key("attachments");
    write_fields(json, exhibit.attachments);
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
    write_array(json, exhibit.copies, [&](std::int64_t id) { json.value(id); });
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

}  // namespace

void write_blocks(const ReportRequest& request, const Summary& summary, const Output& out) {
    JsonWriter items = open_array(), rows = open_array(), texts = open_array(), details = open_array();
    for (const auto& [id, item] : summary.evidence) write_item(items, id, item);
    flush_block("evidence", items, out);

    std::size_t chunk = 0;
    const auto flush_chunk = [&] {
        flush_block("text-" + std::to_string(chunk), texts, out);
        flush_block("more-" + std::to_string(chunk), details, out);
        ++chunk;
    };
    summary.folding.for_each_shown(request, Content::load, [&](const StoredFinding& stored) {
        Exhibit exhibit = make_exhibit(stored, summary, true);
        summary.folding.add_places(stored.id, exhibit.sections);
        write_row(rows, stored, chunk);
        texts.value(exhibit.text);
        write_details(details, exhibit);
        if (texts.text().size() + details.text().size() >= chunk_size) flush_chunk();
    });
    flush_chunk();
    flush_block("rows", rows, out);
}

}  // namespace mailcarve::html
