#include "carvers/netscape/profiles.hpp"

#include "carvers/netscape/preferences.hpp"
#include "carvers/netscape/registry.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::netscape {
namespace {

constexpr std::uint64_t largest_hive = 512 * mebibyte, largest_preferences = 4 * mebibyte;
constexpr std::size_t most_claims = 16'384;
constexpr std::size_t telling_depth = 3;  ///< so many names in a row are no chance
constexpr const char* default_basis = "default-directory";

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
    return std::ranges::any_of(names, [&](std::string_view known) { return equal_ignoring_case(name, known); });
}

/// ASCII and Latin-1 letters in lower case.
std::string folded(std::string_view name) {
    std::string result = lowered(name);
    for (std::size_t i = 1; i < result.size(); ++i) {
        const auto byte = static_cast<std::uint8_t>(result[i]);
        if (result[i - 1] == '\xC3' && byte <= 0x9E && byte != 0x97) result[i] = static_cast<char>(byte + 0x20);
    }
    return result;
}

/// Whether Windows could have shortened `name` to `alias`, as "program files" to "progra~1".
bool is_alias(std::string_view alias, std::string_view name) {
    const std::size_t tilde = alias.find('~'), alias_dot = std::min(alias.find('.'), alias.size());
    if (tilde == 0 || tilde >= alias_dot || alias_dot > 8 || name.find('~') != std::string_view::npos) return false;
    const std::size_t dot = std::min(name.rfind('.'), name.size());
    std::string stem;
    for (const char c : name.substr(0, dot)) {
        if (c != ' ' && c != '.') stem += std::string_view("+,;=[]").find(c) == std::string_view::npos ? c : '_';
    }
    const bool needs_alias = dot > 8 || name.size() - dot > 4 || stem != name.substr(0, dot);
    return needs_alias && stem.starts_with(alias.substr(0, tilde)) && alias.substr(alias_dot) == name.substr(dot, 4);
}

bool same_name(const std::string& first, const std::string& second) {
    const std::string a = folded(first), b = folded(second);
    return a == b || is_alias(a, b) || is_alias(b, a);
}

/// Without the drive, or the server and share, or the Macintosh volume.
PathParts split_stated_path(std::string_view path) {
    const bool macintosh = path.find_first_of("/\\") == std::string_view::npos;
    PathParts parts = split_path(path, macintosh ? ":" : "/\\");
    const bool has_drive = !parts.empty() && (macintosh || parts.front().ends_with(':'));
    const std::size_t dropped = path.starts_with("\\\\") ? 2 : has_drive;
    parts.erase(parts.begin(), parts.begin() + std::min(dropped, parts.size()));
    return parts;
}

/// How deep in `directory` the claim ends, and how much of the path it shares with the file that makes it.
using Closeness = std::pair<std::size_t, std::size_t>;

std::optional<Closeness> closeness(const ProfileClaim& claim, const PathParts& directory) {
    const std::size_t size = claim.directory.size();
    const std::size_t shared = std::ranges::mismatch(claim.source, directory).in2 - directory.begin();
    if (size == 0 || size > directory.size()) return std::nullopt;
    // The drive's root can be any directory of the tree, where files were copied off it; but then the file that makes
    // the claim is below that directory too, unless the path is long enough to speak for itself.
    std::size_t deepest_root = directory.size() - size;
    if (size < telling_depth) deepest_root = std::min(deepest_root, shared);
    if (claim.basis == default_basis) deepest_root = 0;
    for (std::size_t root = 0; root <= deepest_root; ++root) {
        if (std::equal(claim.directory.begin(), claim.directory.end(), directory.begin() + root, same_name)) {
            return Closeness{root + size, shared};
        }
    }
    return std::nullopt;
}

void add_hive_claims(const FileTree& tree, std::size_t file, std::vector<ProfileClaim>& claims) {
    if (!is_hive(tree.read(file, 4))) return;
    for (const RegisteredProfile& profile : read_registered_profiles(tree.read(file, largest_hive))) {
        claims.push_back(
            {profile.name, "DirRoot", file, split_path(tree.paths()[file], "/"), split_stated_path(profile.directory)});
    }
}

void add_preference_claims(const FileTree& tree, std::size_t file, std::size_t registered,
                           std::vector<ProfileClaim>& claims) {
    const auto preferences = read_preferences(tree.read(file, largest_preferences));
    if (!preferences) return;
    const PathParts source = split_path(tree.paths()[file], "/");
    PathParts home(source.begin(), source.end() - 1);
    const bool on_unix = !home.empty() && equal_ignoring_case(home.back(), ".netscape");
    if (on_unix) home.pop_back();
    const ProfileClaim* known = best_claim(std::span(claims).first(registered), home);
    if (!known && home.empty()) return;
    const std::string profile = known ? known->profile : home.back();

    if (preferences->mail_directory) {
        claims.push_back({profile, "mail.directory", file, source, split_stated_path(*preferences->mail_directory)});
    }
    if (known) return;
    for (const char* name : {on_unix ? "nsmail" : "Mail", on_unix ? "ns_imap" : "ImapMail"}) {
        claims.push_back({profile, default_basis, file, source, home});
        claims.back().directory.emplace_back(name);
    }
}

}  // namespace

PathParts split_path(std::string_view path, std::string_view separators) {
    PathParts parts;
    while (!path.empty()) {
        const std::string_view name = path.substr(0, path.find_first_of(separators));
        if (!name.empty() && name != ".") parts.push_back(to_utf8(name));
        path.remove_prefix(std::min(path.size(), name.size() + 1));
    }
    return parts;
}

std::vector<ProfileClaim> find_profile_claims(const FileTree& tree) {
    std::vector<ProfileClaim> claims;
    std::vector<std::size_t> preference_files;
    const std::vector<std::string>& paths = tree.paths();
    for (std::size_t file = 0; file < paths.size() && claims.size() < most_claims; ++file) {
        const std::string_view name = std::string_view(paths[file]).substr(paths[file].rfind('/') + 1);
        if (is_one_of(name, {"software", "system.dat", "system.da0", "ntuser.dat", "user.dat"})) {
            add_hive_claims(tree, file, claims);
        } else if (is_one_of(name, {"prefs.js", "preferences.js", "Netscape Preferences"})) {
            preference_files.push_back(file);
        }
    }
    const std::size_t registered = claims.size();
    for (const std::size_t file : preference_files) {
        if (claims.size() < 2 * most_claims) add_preference_claims(tree, file, registered, claims);
    }
    return claims;
}

const ProfileClaim* best_claim(std::span<const ProfileClaim> claims, const PathParts& directory) {
    const ProfileClaim* best = nullptr;
    Closeness closest;
    bool tied = false;
    for (const ProfileClaim& claim : claims) {
        const auto close = closeness(claim, directory);
        if (!close || (best && *close < closest)) continue;
        if (best && *close == closest) {
            tied = tied || folded(claim.profile) != folded(best->profile);
            continue;
        }
        best = &claim;
        closest = *close;
        tied = false;
    }
    return tied ? nullptr : best;
}

}  // namespace mailcarve::netscape
