#include "reports/export/destination.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>

#include "engine/base/error.hpp"
#include "reports/json_writer.hpp"
#include "reports/new_file.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

constexpr const char* manifest = "manifest.jsonl";

}  // namespace

bool make_folder(const fs::path& folder) {
    std::error_code error;
    const bool is_new = fs::create_directories(folder, error);
    if (error) throw Error(folder.string() + ": cannot make the folder: " + error.message());
    return is_new;
}

Destination::Destination(fs::path folder) : folder_(std::move(folder)) {
    make_folder(folder_);
    std::error_code error;
    const bool empty = fs::is_empty(folder_, error);
    if (error) throw Error(folder_.string() + ": " + error.message());
    if (!empty) throw Error(folder_.string() + ": is not empty, so nothing was exported; name another folder");
    create(manifest);
}

void Destination::create(const std::string& file, Bytes content) const {
    const fs::path path = folder_ / file;
    make_folder(path.parent_path());
    write_new_file(path, content);
}

std::uint64_t Destination::append(const std::string& file, std::string_view text) const {
    const fs::path path = folder_ / file;
    const std::uint64_t offset = fs::file_size(path);
    std::ofstream stream(path, std::ios::binary | std::ios::app);
    stream << text;
    stream.close();
    if (!stream) throw Error(path.string() + ": " + std::strerror(errno) + ", so the export is incomplete");
    return offset;
}

void Destination::record(const StoredFinding& stored, const std::string& file, std::uint64_t offset, Bytes bytes,
                         const Attachment* attachment) const {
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
    json.end_object();
    append(manifest, json.text() + "\n");
}

}  // namespace mailcarve
