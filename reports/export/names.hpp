#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>

// Names from evidence, made into names of files that stay in their folder on Linux, macOS and Windows.
namespace mailcarve {

/// Hands out names that differ even where letter case and the Unicode form of accents are ignored.
class UniqueNames {
public:
    /// `stem` and `extension`, with " (2)" or a later number between them if that is taken.
    std::string claim(const std::string& stem, const std::string& extension = {});
    /// Claims a safe form of the last part of a path, keeping its extension. A file that is cut says so before that.
    std::string claim_file(std::string_view wanted, bool is_cut = false);

private:
    std::map<std::string, std::uint64_t> last_number_;  ///< by folded name
};

/// Gives each mail folder a path of its own.
class FolderTree {
public:
    struct Layout {
        std::string_view prefix;     ///< before a folder with no parent
        std::string_view separator;  ///< between a folder and its child
        std::size_t longest_path;    ///< levels that would pass it are run together
        bool has_imap_names = false;
    };
    using Create = std::function<void(const std::string& path)>;

    /// `create` is called once for each path, parents first.
    FolderTree(Layout layout, Create create) : layout_(layout), create_(std::move(create)) {}

    std::string path_of(std::string_view folder);

private:
    Layout layout_;
    Create create_;
    std::map<std::pair<std::string, std::string>, std::string> paths_;  ///< by parent's path and name in the evidence
    UniqueNames names_;
};

}  // namespace mailcarve
