#include "engine/review/homes.hpp"

#include <filesystem>

#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/imap_names.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

/// The nearest of `path` and the folders above it whose name passes the test.
template <typename Test>
std::optional<fs::path> nearest(fs::path path, const Test& test) {
    for (; path.has_relative_path(); path = path.parent_path()) {
        if (test(path.filename())) return path;
    }
    return std::nullopt;
}

fs::path tree_of(const fs::path& file, std::string_view folder) {
    const fs::path parent = file.parent_path();
    if (parent.filename() == "cur" || parent.filename() == "new" || parent.filename() == "tmp") {
        fs::path maildir = parent.parent_path();
        if (maildir.filename().native().starts_with('.')) return maildir.parent_path();
        if (equal_ignoring_case(maildir.filename().native(), "Maildir")) return maildir;
    }
    // Each level of the folder is a level of the path, with or without an ending such as ".sbd".
    fs::path tree = parent, rest = file;
    while (!folder.empty()) {
        const std::string_view level = folder.substr(folder.rfind('/') + 1);
        folder.remove_suffix(std::min(folder.size(), level.size() + 1));
        const auto is_level = [&](const fs::path& name) {
            return name == level || name.stem() == level || from_imap_name(name.stem().native()) == level;
        };
        const std::optional<fs::path> found = nearest(rest, is_level);
        if (!found) break;
        tree = rest = found->parent_path();
    }
    return tree;
}

}  // namespace

Home home_of(const sql::Database& database, std::int64_t finding_id) {
    std::string given, absolute, identity, path, folder, profile;
    std::int64_t volume = 0;
    bool is_in_store = false;
    database
        .query(R"(
SELECT e.path, coalesce(s.path, e.path), coalesce(substr(h.digest, 1, 8), e.size), l.path, f.folder, f.profile,
       f.volume, d.assembled AND instr(l.path, f.folder || '/') = 0
FROM findings f JOIN evidence e ON e.id = f.evidence_id
LEFT JOIN segments s ON s.evidence_id = e.id AND s.position = 0
LEFT JOIN evidence_hashes h ON h.evidence_id = e.id AND h.origin = 'computed' AND h.algorithm = 'sha256'
LEFT JOIN files l ON l.id = f.file_id LEFT JOIN finding_details d ON d.finding_id = f.id WHERE f.id = ?)",
               {finding_id})
        .next(given, absolute, identity, path, folder, profile, volume, is_in_store);

    const bool is_loose = !path.empty() && (to_utf8(path) + "/").starts_with(to_utf8(given) + "/");
    // Two disks may have been scanned under one name.
    const std::string item =
        is_loose ? fs::path(to_utf8(absolute)).parent_path().string() : to_utf8(absolute) + "/" + identity;
    Home home{.item = item, .owner = item};
    if (path.empty() || folder.empty()) return home;
    const fs::path file = is_loose ? to_utf8(absolute) + to_utf8(path).substr(to_utf8(given).size())
                                   : home.item + "/volume " + std::to_string(volume) + to_utf8(path);
    home.tree = is_in_store ? file : tree_of(file, folder);
    const auto is_profile = [&](const fs::path& name) { return name == profile || name.extension() == "." + profile; };
    home.owner = (profile.empty() ? std::nullopt : nearest(home.tree, is_profile)).value_or(home.tree);
    return home;
}

}  // namespace mailcarve
