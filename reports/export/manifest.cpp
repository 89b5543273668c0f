#include "reports/export/manifest.hpp"

#include "engine/base/hash.hpp"
#include "engine/casefile/seal.hpp"
#include "reports/json_writer.hpp"

namespace mailcarve {
namespace {

/// An item that was not hashed is known by its size and time instead, with a space between them.
std::optional<std::string> evidence_sha256_of(const StoredFinding& stored) {
    const std::string& identity = stored.evidence_identity;
    return identity.find(' ') == std::string::npos ? std::optional(identity) : std::nullopt;
}

void add_source(JsonWriter& json, const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    json.member("uid", uid_of(stored));
    json.member("evidence", finding.evidence);
    json.member("evidence_sha256", evidence_sha256_of(stored));
    json.member("path", finding.file ? std::optional<std::string_view>(finding.file->path) : std::nullopt);
    json.member("folder", finding.folder);
    json.member("status", stored.status ? std::optional(name_of(*stored.status)) : std::nullopt);
    json.member("assembled", finding.assembled);
}

}  // namespace

Manifest::Manifest(Destination& destination, const ExportRequest& request, std::string name)
    : destination_(destination), request_(request), name_(std::move(name)) {
    if (!request.filter_words.empty()) filter_words_ = request.filter_words;
    destination.create(name_);
}

void Manifest::record(const StoredFinding& stored, const std::string& file, std::uint64_t offset, Bytes bytes,
                      const Attachment* attachment) {
    JsonWriter json;
    json.begin_object();
    json.member("finding", stored.id);
    json.member("integrity", name_of(stored.finding.integrity));
    json.member("file", file);
    json.member("offset", offset);
    json.member("length", bytes.size());
    json.member("sha256", sha256(bytes));
    json.member("finding_sha256", stored.finding.sha256);
    if (attachment != nullptr) {
        json.member("name", attachment->name);
        json.member("type", attachment->type);
        json.member("encoding", attachment->encoding);
        json.member("cut", attachment->cut);
        json.member("assumed", attachment->found && attachment->found->assumed);
    }
    add_source(json, stored);
    json.member("filter", filter_words_);
    json.member("readable", request_.readable);
    json.member("version", request_.version);
    json.end_object();
    destination_.append(name_, json.text() + "\n");

    // A list of thousands of ids, on each of thousands of lines, would outweigh the mail.
    constexpr std::size_t longest_repeated = 1000;
    if (request_.filter_words.size() > longest_repeated) filter_words_ = "as on the first line";
}

}  // namespace mailcarve
