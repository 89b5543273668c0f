#include "carvers/eudora/folders.hpp"

#include "carvers/eudora/paths.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::eudora {
namespace {

constexpr std::string_view name_list = "descmap.pce";
constexpr std::size_t extension_size = 4;
constexpr std::size_t longest_line = 1024;

/// The ".001" of "In.mbx.001" or "In.toc.001"; else empty.
std::string_view backup_suffix(std::string_view path) {
    if (path.size() < 2 * extension_size) return {};
    const std::string_view suffix = path.substr(path.size() - extension_size);
    const std::string_view rest = path.substr(0, path.size() - extension_size);
    const bool numbered = suffix.front() == '.' && std::ranges::all_of(suffix.substr(1), is_digit);
    return numbered && (ends_with_ignoring_case(rest, ".mbx") || ends_with_ignoring_case(rest, ".toc"))
               ? suffix
               : std::string_view();
}

/// Shown names, by lower-case file name.
using Names = std::map<std::string, std::string>;

Names parse_name_list(Bytes bytes) {
    std::string_view raw = as_text(bytes);
    const bool wide = raw.starts_with("\xFF\xFE") || raw.starts_with("\xFE\xFF");
    const std::string decoded = to_utf8(raw, wide ? "utf-16" : "");
    std::string_view text = decoded;
    text.remove_prefix(mark_length(text));

    Names names;
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        at = line.next;
        std::string_view rest = trimmed(line.text);
        if (rest.size() > longest_line) continue;
        // The kind and the unread state are a letter each, and old releases write only the first.
        while (rest.size() > 2 && rest[rest.size() - 2] == ',') rest.remove_suffix(2);
        // Either name may hold commas. If the file's does, it was made from the shown one, which has as many.
        std::vector<std::size_t> commas;
        for (std::size_t i = 1; i < rest.size(); ++i) {
            if (rest[i] == ',') commas.push_back(i);
        }
        if (commas.empty()) continue;
        for (const std::size_t comma : {commas[commas.size() / 2], commas.back()}) {
            names.emplace(lowered(rest.substr(comma + 1)), rest.substr(0, comma));
        }
    }
    return names;
}

class FolderNames {
public:
    explicit FolderNames(const FileTree& tree) : tree_(tree) {}

    /// Of a .mbx file or a .fol directory.
    std::string shown_name(std::string_view path) {
        const std::string file = to_utf8(last_name_of(path));
        const Names& names = names_in(parent_of(path));
        const auto found = names.find(lowered(file));
        if (found != names.end()) return found->second;
        const bool has_extension = ends_with_ignoring_case(file, ".mbx") || is_mail_folder(path);
        return has_extension && file.size() > extension_size ? file.substr(0, file.size() - extension_size) : file;
    }

private:
    const Names& names_in(std::string_view directory) {
        const auto [entry, added] = lists_.try_emplace(std::string(directory));
        if (!added) return entry->second;
        for (const std::size_t file : files_starting(tree_, directory, name_list)) {
            if (tree_.paths()[file].size() != directory.size() + name_list.size()) continue;
            entry->second.merge(parse_name_list(tree_.read(file, mebibyte)));
        }
        return entry->second;
    }

    const FileTree& tree_;
    std::map<std::string, Names> lists_;
};

/// On the Macintosh, mail folders are plain directories below one of these.
std::string_view mac_folders(std::string_view directory) {
    for (std::string_view root = directory; !root.empty(); root = parent_of(root)) {
        for (const std::string_view name : {"Mail Folder", "IMAP Folder", "Eudora Folder"}) {
            if (equal_ignoring_case(last_name_of(root), name)) return directory.substr(root.size());
        }
    }
    return {};
}

}  // namespace

std::vector<std::string> mailboxes_of(std::string_view index_path) {
    const std::string backup(backup_suffix(index_path));
    const std::string_view path = index_path.substr(0, index_path.size() - backup.size());
    const std::string_view directory = parent_of(path);
    const std::string name(last_name_of(path));
    if (name.starts_with("._")) {
        std::vector<std::string> paths{std::string(directory) + name.substr(2)};
        constexpr std::string_view zip_folder = "__MACOSX/";
        const std::size_t at = paths.front().find(zip_folder);
        if (at != std::string::npos) paths.push_back(std::string(paths.front()).erase(at, zip_folder.size()));
        return paths;
    }
    for (const std::string_view holder : {".AppleDouble", "resource.frk", ".rsrc"}) {
        if (equal_ignoring_case(last_name_of(directory), holder)) return {std::string(parent_of(directory)) + name};
    }
    for (const std::string_view suffix : {"/..namedfork/rsrc", "/rsrc", ":rsrc", ".rsrc"}) {
        if (ends_with_ignoring_case(path, suffix)) return {std::string(path.substr(0, path.size() - suffix.size()))};
    }
    if (!ends_with_ignoring_case(path, ".toc")) return {};
    const std::string stem(path.substr(0, path.size() - extension_size));
    std::vector<std::string> paths{stem + ".mbx" + backup, stem + ".MBX" + backup};
    if (path.ends_with(".TOC")) std::swap(paths[0], paths[1]);
    if (backup.empty()) paths.push_back(stem);
    return paths;
}

std::vector<MailboxPlace> place_mailboxes(const FileTree& tree, std::span<const std::string> mailboxes) {
    FolderNames names(tree);
    std::vector<MailboxPlace> places;
    for (const std::string_view mailbox : mailboxes) {
        MailboxPlace& place = places.emplace_back();
        const std::string_view backup = backup_suffix(mailbox);
        if (!backup.empty()) {
            place.properties["backup_generation"] = std::to_string(std::stoi(std::string(backup.substr(1))));
        }
        const std::string_view path = mailbox.substr(0, mailbox.size() - backup.size());
        std::string folder = names.shown_name(path);
        std::string_view directory = parent_of(path);
        for (; is_mail_folder(directory); directory = parent_of(directory)) {
            folder.insert(0, names.shown_name(directory) + '/');
        }
        if (!ends_with_ignoring_case(path, ".mbx")) folder.insert(0, to_utf8(mac_folders(directory)));
        place.folder = std::move(folder);
    }
    return places;
}

}  // namespace mailcarve::eudora
