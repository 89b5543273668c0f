#include "reports/whole_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "engine/base/error.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

constexpr const char* own_descriptors = "/proc/self/fd/";

[[noreturn]] void fail(const fs::path& path, int cause) {
    throw Error(path.string() + ": " +
                (cause == EEXIST ? "it exists, and is never overwritten" : std::strerror(cause)));
}

/// A file with no name, in the folder of `path`; or null.
std::FILE* open_unnamed(const fs::path& path) {
    if (access(own_descriptors, X_OK) != 0) return nullptr;
    const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
    const int descriptor = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    return descriptor < 0 ? nullptr : fdopen(descriptor, "wb");
}

}  // namespace

void write_whole_file(const fs::path& path, const std::function<void(const Output&)>& produce) {
    std::error_code ignored;
    if (fs::exists(fs::symlink_status(path, ignored))) fail(path, EEXIST);
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(open_unnamed(path), std::fclose);
    const bool named = !file;
    if (named) file.reset(std::fopen(path.c_str(), "wbxe"));
    if (!file) fail(path, errno);
    try {
        produce([&](std::string_view piece) {
            if (!piece.empty() && std::fwrite(piece.data(), piece.size(), 1, file.get()) != 1) fail(path, errno);
        });
        const int descriptor = fileno(file.get());
        if (std::fflush(file.get()) != 0 || fsync(descriptor) != 0) fail(path, errno);
        const std::string source = own_descriptors + std::to_string(descriptor);
        if (!named && linkat(AT_FDCWD, source.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) != 0) {
            fail(path, errno);
        }
    } catch (...) {
        if (named) fs::remove(path, ignored);
        throw;
    }
}

}  // namespace mailcarve
