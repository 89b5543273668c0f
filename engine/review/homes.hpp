#pragma once

#include "engine/casefile/database.hpp"

namespace mailcarve {

/// Where a finding's tree of mail folders lies, which tells one person's Inbox from another's. Each member is a path
/// that starts with the evidence's absolute one. It serves to compare and to label, not to open.
struct Home {
    std::string item;   ///< the image, or the folder of a loose file
    std::string tree;   ///< the folder or store that holds the mail folders; empty for mail carved from an image
    std::string owner;  ///< the mail profile, which may hold several trees; without one, the tree or the item

    auto operator<=>(const Home&) const = default;
};

Home home_of(const sql::Database& database, std::int64_t finding_id);

}  // namespace mailcarve
