#include "reports/eml.hpp"

#include "engine/base/error.hpp"
#include "reports/new_file.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

fs::path path_of(const StoredFinding& stored, const fs::path& folder) {
    return folder / (std::to_string(stored.id) + ".eml");
}

void require_free_names(const CaseReader& reader, const fs::path& folder) {
    reader.for_each_finding(Content::omit, [&](const StoredFinding& stored) {
        const fs::path path = path_of(stored, folder);
        std::error_code ignored;
        if (stored.finding.integrity != Integrity::index_only && fs::exists(fs::symlink_status(path, ignored))) {
            throw Error(path.string() + ": already exists, so nothing was exported; name another folder");
        }
    });
}

}  // namespace

ExportCounts export_eml(const CaseReader& reader, const fs::path& folder) {
    std::error_code error;
    const bool is_new = fs::create_directories(folder, error);
    if (error) throw Error(folder.string() + ": cannot make the folder: " + error.message());
    if (!is_new) require_free_names(reader, folder);

    ExportCounts counts;
    reader.for_each_finding(Content::load, [&](const StoredFinding& stored) {
        if (stored.finding.integrity == Integrity::index_only) {
            ++counts.index_only;
            return;
        }
        write_new_file(path_of(stored, folder), unframe(stored.finding.content, stored.finding.framing));
        ++counts.written;
    });
    return counts;
}

}  // namespace mailcarve
