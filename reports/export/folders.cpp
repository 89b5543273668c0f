#include "reports/export/folders.hpp"

#include <set>

#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/review/homes.hpp"
#include "reports/export/names.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

std::string folder_of(const Finding& finding) { return finding.folder.value_or("Recovered"); }

const std::string& key_of(const Home& home) { return home.tree.empty() ? home.item : home.tree; }

/// Each path is named by its parts at which it leaves the others: "ann" and "bob" for /home/ann/mail and
/// /home/bob/mail.
std::map<std::string, std::string> labels_of(const std::set<std::string>& paths) {
    std::map<fs::path, std::set<fs::path>> branches;
    for (const fs::path path : paths) {
        fs::path above;
        for (const fs::path& part : path) {
            branches[above].insert(part);
            above /= part;
        }
    }
    std::map<std::string, std::string> labels;
    UniqueNames names;
    for (const std::string& path : paths) {
        fs::path above;
        std::string label;
        for (const fs::path& part : fs::path(path)) {
            if (branches[above].size() > 1) label += (label.empty() ? "" : " - ") + part.string();
            above /= part;
        }
        labels[path] = names.claim(label.empty() ? above.filename().string() : label);
    }
    return labels;
}

}  // namespace

ExportFolders::ExportFolders(const ExportRequest& request) : reader_(request.reader) {
    std::map<std::string, std::set<Home>> homes_by_folder;
    request.for_each_selected(Content::omit, [&](const StoredFinding& stored) {
        if (stored.finding.integrity == Integrity::index_only) return;
        homes_by_folder[caseless(to_utf8(folder_of(stored.finding)))].insert(home_of(reader_.database(), stored.id));
    });
    std::set<std::string> all;
    bool names_collide = false;
    for (const auto& [folder, homes] : homes_by_folder) {
        std::set<std::string> apart, items_with_tree;
        for (const Home& home : homes) {
            if (!home.tree.empty()) items_with_tree.insert(home.item);
        }
        for (const Home& home : homes) {
            all.insert(key_of(home));
            // Mail from free space may join the one folder of that name on its disk.
            if (!home.tree.empty() || !items_with_tree.contains(home.item)) apart.insert(key_of(home));
        }
        names_collide |= apart.size() > 1;
    }
    if (names_collide) labels_ = labels_of(all);
}

std::string ExportFolders::of(const StoredFinding& stored) const {
    if (labels_.empty()) return folder_of(stored.finding);
    return labels_.at(key_of(home_of(reader_.database(), stored.id))) + "/" + folder_of(stored.finding);
}

}  // namespace mailcarve
