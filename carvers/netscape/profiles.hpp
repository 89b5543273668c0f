#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::netscape {

/// The names in a path, in UTF-8.
using PathParts = std::vector<std::string>;

PathParts split_path(std::string_view path, std::string_view separators);

/// A file's word that what lies in and below a directory belongs to a profile.
struct ProfileClaim {
    std::string profile;
    std::string basis;     ///< "DirRoot", "mail.directory" or "default-directory"
    std::size_t file = 0;  ///< the one that says so, in the tree
    PathParts source;      ///< that file's path
    PathParts directory;   ///< from the root of its drive; for a default directory, as in the tree
};

/// What every registry hive and preferences file in the tree says. Goes through the tree's paths once.
std::vector<ProfileClaim> find_profile_claims(const FileTree& tree);

/// The closest claim on a directory of the tree. Null if there is none, or if two profiles' claims are as close.
const ProfileClaim* best_claim(std::span<const ProfileClaim> claims, const PathParts& directory);

}  // namespace mailcarve::netscape
