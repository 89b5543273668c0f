#include "carvers/eudora/paths.hpp"

#include "engine/base/text.hpp"

namespace mailcarve::eudora {

std::string_view parent_of(std::string_view path) {
    if (path.ends_with('/')) path.remove_suffix(1);
    return path.substr(0, path.rfind('/') + 1);
}

std::string_view last_name_of(std::string_view path) {
    if (path.ends_with('/')) path.remove_suffix(1);
    return path.substr(path.rfind('/') + 1);
}

bool is_mail_folder(std::string_view directory) { return ends_with_ignoring_case(directory, ".fol/"); }

std::vector<std::size_t> files_starting(const FileTree& tree, std::string_view directory, std::string_view start) {
    const std::vector<std::string>& paths = tree.paths();
    std::vector<std::string> spellings{std::string(directory)};
    for (const char c : start) {
        std::string cases(1, to_lower(c));
        if (is_letter(c)) cases.insert(cases.begin(), static_cast<char>(to_lower(c) - 'a' + 'A'));
        std::vector<std::string> longer;
        for (const std::string& spelling : spellings) {
            for (const char next : cases) {
                const std::string prefix = spelling + next;
                const auto found = std::ranges::lower_bound(paths, prefix);
                if (found != paths.end() && found->starts_with(prefix)) longer.push_back(prefix);
            }
        }
        spellings = std::move(longer);
    }
    std::vector<std::size_t> files;
    for (const std::string& prefix : spellings) {
        for (auto at = std::ranges::lower_bound(paths, prefix); at != paths.end() && at->starts_with(prefix); ++at) {
            files.push_back(at - paths.begin());
        }
    }
    return files;
}

}  // namespace mailcarve::eudora
