#include "carvers/netscape/folders.hpp"

#include "carvers/netscape/profiles.hpp"
#include "carvers/thunderbird/folders.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::netscape {

std::vector<std::string> mailboxes_of(std::string_view summary_path) {
    constexpr std::string_view suffix = ".snm", unix_suffix = ".summary";
    const std::size_t name_at = summary_path.rfind('/') + 1;
    const std::string directory(summary_path.substr(0, name_at));
    std::string_view name = summary_path.substr(name_at);
    if (ends_with_ignoring_case(name, suffix)) {
        name.remove_suffix(suffix.size());
    } else if (ends_with_ignoring_case(name, unix_suffix)) {
        name.remove_suffix(unix_suffix.size());
    } else {
        return {};
    }
    std::vector<std::string> paths;
    if (name.starts_with('.')) paths.push_back(directory + std::string(name.substr(1)));
    paths.push_back(directory + std::string(name));
    return paths;
}

std::vector<MailboxPlace> place_mailboxes(const FileTree& tree, std::span<const std::string> mailboxes) {
    if (mailboxes.empty()) return {};
    constexpr std::string_view children = ".sbd";
    const std::vector<ProfileClaim> claims = find_profile_claims(tree);
    std::map<PathParts, const ProfileClaim*> owners;
    std::vector<MailboxPlace> places;
    for (const std::string& mailbox : mailboxes) {
        MailboxPlace& place = places.emplace_back();
        PathParts directory = split_path(mailbox, "/");
        if (directory.empty()) continue;
        directory.pop_back();
        while (!directory.empty() && ends_with_ignoring_case(directory.back(), children)) directory.pop_back();

        const auto [owner, added] = owners.try_emplace(directory);
        if (added) owner->second = best_claim(claims, directory);
        if (owner->second) {
            place.profile = owner->second->profile;
            place.properties = {{"profile_basis", owner->second->basis},
                                {"profile_source", to_utf8(tree.paths()[owner->second->file])}};
        }
        thunderbird::place_in_profile(tree, mailbox, place);
    }
    return places;
}

}  // namespace mailcarve::netscape
