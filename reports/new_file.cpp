#include "reports/new_file.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "engine/base/error.hpp"

namespace mailcarve {

void write_new_file(const std::filesystem::path& path, Bytes content) {
    std::FILE* file = std::fopen(path.c_str(), "wbxe");
    if (file == nullptr) throw Error(path.string() + ": " + std::strerror(errno));
    const bool written = content.empty() || std::fwrite(content.data(), 1, content.size(), file) == content.size();
    if (std::fclose(file) == 0 && written) return;
    const int cause = errno;
    std::remove(path.c_str());
    throw Error(path.string() + ": " + std::strerror(cause));
}

}  // namespace mailcarve
