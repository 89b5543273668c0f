#include "engine/casefile/seal.hpp"
#include "reports/json_writer.hpp"
#include "reports/listing.hpp"

namespace mailcarve {
namespace {

void add_members(JsonWriter& json, const Run& run);
void add_members(JsonWriter& json, const Layer& layer);
void add_members(JsonWriter& json, const Anomaly& anomaly);
void add_members(JsonWriter& json, const Join& join);
void add_members(JsonWriter& json, const FileInfo& file);
void add_members(JsonWriter& json, const IndexCitation& index);
void add_members(JsonWriter& json, const DetachedFile& found);
void add_members(JsonWriter& json, const Attachment& attachment);
void add_members(JsonWriter& json, const Proof& proof);
void add_members(JsonWriter& json, const Party& party);
void add_members(JsonWriter& json, const Note& note);

template <typename T>
void add_object(JsonWriter& json, const T& item) {
    json.begin_object();
    add_members(json, item);
    json.end_object();
}

template <typename T>
void add_optional(JsonWriter& json, std::string_view name, const std::optional<T>& item) {
    json.key(name);
    item ? add_object(json, *item) : json.null();
}

template <typename T>
void add_list(JsonWriter& json, std::string_view name, const std::vector<T>& items) {
    json.key(name);
    json.begin_array();
    for (const T& item : items) add_object(json, item);
    json.end_array();
}

template <typename T>
void add_values(JsonWriter& json, std::string_view name, const std::vector<T>& values) {
    json.key(name);
    json.begin_array();
    for (const T& value : values) json.value(value);
    json.end_array();
}

std::optional<std::string_view> unless_empty(std::string_view text) {
    return text.empty() ? std::nullopt : std::optional(text);
}

void add_members(JsonWriter& json, const Run& run) {
    json.member("offset", run.offset);
    json.member("length", run.length);
}

void add_members(JsonWriter& json, const Layer& layer) {
    json.member("kind", layer.kind);
    json.member("name", layer.name);
    add_list(json, "runs", layer.runs);
}

void add_place(JsonWriter& json, const Place& place) {
    add_list(json, "layers", place.layers);
    add_list(json, "content_runs", place.runs);
}

void add_members(JsonWriter& json, const Anomaly& anomaly) {
    json.member("code", anomaly.code);
    json.member("offset", anomaly.offset);
    json.member("detail", anomaly.detail);
}

void add_members(JsonWriter& json, const Join& join) {
    json.member("from", join.from);
    json.member("to", join.to);
    json.member("reason", join.reason);
    json.member("explanation", join.explanation);
    json.member("gap", join.gap);
    json.member("gap_length", join.gap_length);
}

void add_members(JsonWriter& json, const FileInfo& file) {
    json.member("inode", file.inode);
    json.member("size", file.size);
    json.member("deleted", file.deleted);
    json.member("modified", file.times.modified);
    json.member("accessed", file.times.accessed);
    json.member("changed", file.times.changed);
    json.member("created", file.times.created);
}

void add_members(JsonWriter& json, const IndexCitation& index) {
    const IndexEntry& entry = index.entry;
    json.member("format", index.format);
    json.member("evidence", index.evidence);
    json.member("path", index.path);
    add_list(json, "runs", index.runs);
    json.member("read", entry.read);
    json.member("priority", entry.priority ? std::optional(name_of(*entry.priority)) : std::nullopt);
    json.member("status", entry.status);
    json.member("subject", entry.subject);
    json.member("sender", entry.sender);
    json.member("recipient", entry.recipient);
    json.member("message_id", entry.message_id);
    json.member("date", entry.date);
    json.member("offset", entry.mailbox_offset);
    json.member("length", entry.length);
    json.member("properties", entry.properties);
    json.member("transform", index.transform);
    add_place(json, index.inside);
}

void add_members(JsonWriter& json, const DetachedFile& found) {
    json.member("evidence", found.evidence);
    json.member("volume", found.volume);
    json.member("path", found.file.path);
    add_members(json, found.file);
    add_list(json, "runs", found.runs);
    json.member("transform", found.transform);
    json.member("assumed", found.assumed);
    add_place(json, found.inside);
}

void add_members(JsonWriter& json, const Attachment& attachment) {
    const bool missing = attachment.sha256.empty();
    json.member("name", attachment.name);
    json.member("type", attachment.type);
    json.member("encoding", attachment.encoding);
    json.member("content_id", attachment.content_id);
    json.member("size", missing ? std::nullopt : std::optional(attachment.size));
    json.member("sha256", unless_empty(attachment.sha256));
    json.member("cut", attachment.cut);
    json.member("stated_path", attachment.stated_path);
    add_optional(json, "found", attachment.found);
}

void add_members(JsonWriter& json, const Proof& proof) {
    json.member("kind", proof.kind);
    json.member("holds", proof.holds);
    json.member("offset", proof.offset);
    json.member("length", proof.length);
}

void add_members(JsonWriter& json, const Party& party) {
    json.member("role", name_of(party.role));
    json.member("name", unless_empty(party.name));
    json.member("address", unless_empty(party.address));
}

void add_members(JsonWriter& json, const Note& note) {
    json.member("text", note.text);
    json.member("author", note.author);
    json.member("made", note.made);
}

void add_proofs(JsonWriter& json, const std::optional<Proofs>& proofs) {
    if (proofs) return add_list(json, "proofs", *proofs);
    json.key("proofs");
    json.null();
}

void add_matches(JsonWriter& json, const StoredFinding& stored) {
    json.key("matched_attachments");
    json.begin_array();
    for (const std::size_t position : stored.matched_attachments) {
        if (position >= stored.attachments.size()) continue;
        json.begin_object();
        json.member("position", position);
        json.member("name", stored.attachments[position].name);
        json.end_object();
    }
    json.end_array();
}

void add_volume(JsonWriter& json, const StoredFinding& stored) {
    json.key("volume");
    if (!stored.volume) return json.null();
    json.begin_object();
    json.member("position", stored.finding.volume);
    add_members(json, stored.volume->extent);
    json.member("description", stored.volume->description);
    json.member("file_system", stored.volume->file_system);
    json.end_object();
}

void add_finding(JsonWriter& json, const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    json.begin_object();
    json.member("id", stored.id);
    json.member("evidence", finding.evidence);
    json.member("evidence_id", stored.evidence_id);
    json.member("format", finding.format);
    json.member("carver", finding.carver);
    json.member("integrity", name_of(finding.integrity));
    json.member("allocation", name_of(finding.allocation));
    json.member("deleted_in_client", finding.deleted_in_client);
    json.member("read", finding.read);
    add_list(json, "runs", finding.runs);
    json.member("sha256", finding.sha256);
    json.member("transform", finding.transform);
    json.member("headless", finding.headless);
    add_volume(json, stored);
    json.member("path", finding.file ? std::optional<std::string_view>(finding.file->path) : std::nullopt);
    add_optional(json, "file", finding.file);
    json.member("file_offset", finding.file_offset);
    json.member("folder", finding.folder);
    json.member("profile", finding.profile);
    json.member("subject", stored.mail.subject);
    json.member("from", stored.mail.from);
    json.member("to", stored.mail.to);
    json.member("message_id", stored.mail.message_id);
    json.member("date", stored.mail.date);
    json.member("envelope_sender", finding.envelope_sender);
    json.member("delivered", finding.delivered);
    json.member("properties", finding.properties);
    add_optional(json, "index", finding.index);
    add_list(json, "joins", finding.joins);
    add_list(json, "anomalies", finding.anomalies);
    json.member("effective_date", stored.effective_date());
    add_list(json, "attachments", stored.attachments);
    json.member("copy_group", stored.copy_group);
    json.member("thread", stored.thread);
    add_values(json, "labels", stored.mail.labels);
    json.member("uid", uid_of(stored));
    json.member("content_sha256", finding.content_sha256());
    add_place(json, finding.inside);
    add_proofs(json, stored.proofs);
    json.member("assembled", finding.assembled);
    json.member("cc", stored.mail.cc);
    json.member("bcc", stored.mail.bcc);
    add_list(json, "addresses", stored.mail.parties);
    json.member("status", stored.status ? std::optional(name_of(*stored.status)) : std::nullopt);
    add_values(json, "tags", stored.tags);
    add_list(json, "notes", stored.notes);
    add_matches(json, stored);
    json.end_object();
}

}  // namespace

void write_jsonl(const CaseReader& reader, const Output& out, const Filter& filter) {
    reader.for_each_finding(filter, Content::omit, [&](const StoredFinding& stored) {
        JsonWriter json;
        add_finding(json, stored);
        out(json.text());
        out("\n");
    });
}

}  // namespace mailcarve
