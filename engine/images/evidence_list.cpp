#include <sys/stat.h>

#include <set>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/images/evidence.hpp"
#include "engine/images/ewf/ewf_sections.hpp"
#include "engine/images/input_file.hpp"
#include "engine/images/segments.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

using FileIdentity = std::pair<dev_t, ino_t>;

std::optional<FileIdentity> identity_of(const fs::path& path) {
    struct stat status {};
    if (::stat(path.c_str(), &status) != 0) return std::nullopt;
    return FileIdentity{status.st_dev, status.st_ino};
}

/// Symbolic links are not followed: in seized folders they lead to the examiner's own files.
std::vector<fs::path> files_under(const fs::path& root, std::vector<std::string>& unreadable) {
    std::vector<fs::path> files;
    for (std::vector<fs::path> folders{root}; !folders.empty();) {
        const fs::path folder = std::move(folders.back());
        folders.pop_back();
        std::error_code error;
        for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
             entry.increment(error)) {
            // A file that cannot be examined is listed, so that opening it says why.
            std::error_code ignored;
            if (entry->is_symlink(ignored)) continue;
            if (entry->is_directory(ignored)) {
                folders.push_back(entry->path());
            } else if (entry->is_regular_file(ignored) && entry->file_size(ignored) != 0) {
                files.push_back(entry->path());
            }
        }
        if (!error) continue;
        const std::string line = "cannot read the folder " + folder.string() + ": " + error.message();
        if (folder == root) throw Error(line);
        unreadable.push_back(line);
    }
    std::ranges::sort(files, {}, &fs::path::native);
    return files;
}

/// All the files of the image that `path` belongs to, the one to open first; or nothing, for a file on its own.
std::vector<fs::path> files_of_image(const fs::path& path) {
    const std::string extension = lowered(path.extension().string());
    try {
        if (extension == ".vmdk") {
            const InputFile file(path);
            if (!is_sparse_vmdk(file.read({0, sector_size}))) return find_vmdk_files(path, read_vmdk_descriptor(file));
        } else if (extension.size() == 4 && is_letter(extension[1])) {
            const InputFile file(path);
            if (ewf_segment_number(file) > 0) return find_ewf_segments(path, file);
        }
    } catch (const Error&) {
        return {};  // opening it as evidence gives the reason
    }
    std::vector<fs::path> files;
    for (Segment& segment : find_split_image(path)) files.push_back(std::move(segment.path));
    return files;
}

}  // namespace

EvidenceList list_evidence(std::span<const fs::path> arguments) {
    EvidenceList list;
    std::set<FileIdentity> listed;
    std::set<FileIdentity> later_segments;
    const auto is_later_segment = [&](const fs::path& path) {
        if (later_segments.empty()) return false;
        const auto identity = identity_of(path);
        return identity && later_segments.contains(*identity);
    };
    const auto add = [&](const fs::path& path, const std::optional<fs::path>& folder) {
        if (is_later_segment(path)) return;
        const std::vector<fs::path> files = files_of_image(path);
        for (std::size_t i = 1; i < files.size(); ++i) {
            if (const auto identity = identity_of(files[i])) later_segments.insert(*identity);
        }
        const fs::path& first = files.empty() ? path : files.front();
        const auto identity = identity_of(first);
        if (!identity || listed.insert(*identity).second) list.items.push_back({first, folder});
    };

    for (const fs::path& argument : arguments) {
        std::error_code error;
        const fs::file_status status = fs::status(argument, error);
        if (error) throw Error("cannot open " + argument.string() + ": " + error.message());
        if (fs::is_directory(status)) {
            for (const fs::path& file : files_under(argument, list.unreadable)) add(file, argument);
        } else {
            add(argument, std::nullopt);
        }
    }
    // A VMDK's extents sort before the descriptor that names them.
    std::erase_if(list.items, [&](const EvidenceList::Item& item) { return is_later_segment(item.path); });
    std::ranges::sort(list.unreadable);
    return list;
}

}  // namespace mailcarve
