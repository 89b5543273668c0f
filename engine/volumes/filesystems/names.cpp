#include "engine/volumes/filesystems/names.hpp"

#include <algorithm>

namespace mailcarve {

std::string child_path(std::string_view folder, std::string_view name) {
    std::string path;
    path.reserve(folder.size() + 1 + name.size());
    path.append(folder).push_back('/');
    // A forged name must not pose as a path.
    if (name.empty() || name == "." || name == "..") path += '_';
    path += name;
    std::replace_if(
        path.end() - std::ssize(name), path.end(), [](char c) { return c == '/' || c == '\0'; }, '_');
    return path;
}

}  // namespace mailcarve
