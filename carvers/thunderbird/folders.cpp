#include "carvers/thunderbird/folders.hpp"

#include "carvers/netscape/profiles.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/imap_names.hpp"

namespace mailcarve::thunderbird {
namespace {

using netscape::PathParts;

constexpr std::string_view children = ".sbd";

struct Location {
    PathParts root;  ///< the account's directory
    PathParts folders;
    bool is_maildir = false;

    bool is_under(std::string_view name) const {
        return root.size() >= 2 && equal_ignoring_case(*(root.end() - 2), name);
    }
    bool is_in_account() const { return is_under("Mail") || is_under("ImapMail") || is_under("News"); }
};

Location locate(std::string_view path) {
    Location at{netscape::split_path(path, "/")};
    at.is_maildir = at.root.size() >= 3 && *(at.root.end() - 2) == "cur";
    if (at.is_maildir) at.root.resize(at.root.size() - 2);
    if (at.root.empty()) return at;
    at.folders.push_back(at.root.back());
    for (at.root.pop_back(); !at.root.empty() && ends_with_ignoring_case(at.root.back(), children); at.root.pop_back())
        at.folders.insert(at.folders.begin(), at.root.back().substr(0, at.root.back().size() - children.size()));
    return at;
}

/// Older versions name an IMAP folder's file as the server does, in modified UTF-7.
std::string folder_of(const Location& at) {
    std::string folder;
    for (const std::string& name : at.folders)
        folder += (folder.empty() ? "" : "/") + (at.is_under("ImapMail") ? from_imap_name(name) : name);
    return folder;
}

/// A name that no file may have is cut short, and ends in a hash.
bool is_hashed(std::string_view name) {
    constexpr std::size_t digits = 8;
    return name.size() >= digits && name.find_first_not_of("0123456789abcdef", name.size() - digits) == name.npos;
}

}  // namespace

std::optional<std::string> folder_at(std::string_view path) {
    const Location at = locate(path);
    if (at.folders.size() < 2 && !at.is_under("ImapMail")) return std::nullopt;
    return folder_of(at);
}

std::string folder_of_summary(std::string_view path, const std::optional<std::string>& stated_name) {
    Location at = locate(path.substr(0, path.rfind('.')));
    if (stated_name && !at.folders.empty() && is_hashed(at.folders.back())) at.folders.back() = *stated_name;
    return folder_of(at);
}

void place_in_profile(const FileTree& tree, std::string_view path, MailboxPlace& place) {
    const Location at = locate(path);
    if (at.folders.empty()) return;
    place.folder = folder_of(at);
    if (!at.is_in_account()) return;
    if (at.is_under("ImapMail")) place.properties["server_copy"] = "yes";
    std::string preferences;
    for (const std::string& name : std::span(at.root).first(at.root.size() - 2)) preferences += "/" + name;
    preferences += "/prefs.js";
    const bool has_preferences = std::ranges::binary_search(tree.paths(), preferences);
    if (has_preferences || at.is_under("ImapMail")) place.properties["account"] = at.root.back();
    if (place.profile || !has_preferences || at.root.size() < 3) return;
    place.profile = *(at.root.end() - 3);
    place.properties["profile_basis"] = "default-directory";
    place.properties["profile_source"] = preferences;
}

}  // namespace mailcarve::thunderbird
