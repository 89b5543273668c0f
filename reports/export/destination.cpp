#include "reports/export/destination.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fstream>

#include "engine/base/error.hpp"
#include "reports/new_file.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

/// No mail folder can have this name, since theirs have no dot.
constexpr const char* unfinished_mark = "UNFINISHED-EXPORT.txt";

}  // namespace

Destination::Made::~Made() {
    for (; !paths.empty(); paths.pop_back()) std::remove(paths.back().c_str());
}

Destination::Destination(fs::path folder, Kind kind) : folder_(std::move(folder)) {
    make_folders(folder_);
    std::error_code error;
    if (fs::exists(folder_ / unfinished_mark, error)) {
        throw Error(folder_.string() + ": holds an unfinished export, so nothing was exported; name another folder");
    }
    const bool usable = kind == Kind::shared_folder || fs::is_empty(folder_, error);
    if (error) throw Error(folder_.string() + ": " + error.message());
    if (!usable) throw Error(folder_.string() + ": is not empty, so nothing was exported; name another folder");
    create(unfinished_mark, as_bytes("The export into this folder is still running, or was interrupted.\n"));
}

void Destination::finish() {
    const fs::path mark = folder_ / unfinished_mark;
    if (std::remove(mark.c_str()) != 0) throw Error(mark.string() + ": " + std::strerror(errno));
    made_.paths.clear();
}

void Destination::make_folders(const fs::path& folder) {
    std::error_code error;
    if (fs::is_directory(folder, error)) return;
    if (folder.has_parent_path() && folder.has_relative_path()) make_folders(folder.parent_path());
    if (fs::create_directory(folder, error)) made_.paths.push_back(folder.string());
    if (error) throw Error(folder.string() + ": cannot make the folder: " + error.message());
}

void Destination::create_folder(const std::string& name) { make_folders(folder_ / name); }

void Destination::create(const std::string& file, Bytes content) {
    const fs::path path = folder_ / file;
    make_folders(path.parent_path());
    write_new_file(path, content);
    made_.paths.push_back(path.string());
}

std::uint64_t Destination::append(const std::string& file, std::string_view text) const {
    const fs::path path = folder_ / file;
    const std::uint64_t offset = fs::file_size(path);
    std::ofstream stream(path, std::ios::binary | std::ios::app);
    stream << text;
    stream.close();
    if (!stream) throw Error(path.string() + ": " + std::strerror(errno));
    return offset;
}

}  // namespace mailcarve
