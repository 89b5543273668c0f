#include "engine/base/error.hpp"
#include "reports/export/destination.hpp"
#include "reports/export/manifest.hpp"
#include "reports/export/messages.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

std::string name_for(const StoredFinding& stored) { return std::to_string(stored.id) + ".eml"; }

bool is_taken(const fs::path& path) {
    std::error_code ignored;
    return fs::exists(fs::symlink_status(path, ignored));
}

/// Hidden, so that scripts and mail programs find only messages. Each export into a folder has its own.
std::string manifest_name(const fs::path& folder) {
    std::string name = ".manifest.jsonl";
    for (int number = 2; is_taken(folder / name); ++number) name = ".manifest-" + std::to_string(number) + ".jsonl";
    return name;
}

void require_free_names(const ExportRequest& request) {
    request.for_each_selected(Content::omit, [&](const StoredFinding& stored) {
        const fs::path path = request.folder / name_for(stored);
        if (stored.finding.integrity != Integrity::index_only && is_taken(path)) {
            throw Error(path.string() + ": already exists, so nothing was exported; name another folder");
        }
    });
}

}  // namespace

ExportCounts export_eml(const ExportRequest& request) {
    if (std::error_code ignored; fs::is_directory(request.folder, ignored)) require_free_names(request);
    Destination destination(request.folder, Destination::Kind::shared_folder);
    Manifest manifest(destination, request, manifest_name(request.folder));
    ExportCounts counts;
    for_each_message(request, counts, [&](const StoredFinding& stored, const std::string& message) {
        destination.create(name_for(stored), as_bytes(message));
        manifest.record(stored, name_for(stored), 0, as_bytes(message));
        ++counts.written;
    });
    destination.finish();
    return counts;
}

}  // namespace mailcarve
