#include "engine/base/error.hpp"
#include "reports/export/destination.hpp"
#include "reports/export/messages.hpp"
#include "reports/new_file.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

fs::path path_of(const StoredFinding& stored, const fs::path& folder) {
    return folder / (std::to_string(stored.id) + ".eml");
}

void require_free_names(const ExportRequest& request) {
    request.for_each_selected(Content::omit, [&](const StoredFinding& stored) {
        const fs::path path = path_of(stored, request.folder);
        std::error_code ignored;
        if (stored.finding.integrity != Integrity::index_only && fs::exists(fs::symlink_status(path, ignored))) {
            throw Error(path.string() + ": already exists, so nothing was exported; name another folder");
        }
    });
}

}  // namespace

ExportCounts export_eml(const ExportRequest& request) {
    if (!make_folder(request.folder)) require_free_names(request);
    ExportCounts counts;
    for_each_message(request, counts, [&](const StoredFinding& stored, const std::string& message) {
        write_new_file(path_of(stored, request.folder), as_bytes(message));
        ++counts.written;
    });
    return counts;
}

}  // namespace mailcarve
