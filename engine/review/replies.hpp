#pragma once

#include <map>

#include "engine/casefile/database.hpp"

// Which finding answers which.
namespace mailcarve {

struct Reply {
    std::optional<std::int64_t> parent;  ///< none if the message that its headers name was not found
    bool presumed = false;               ///< no header names the parent

    bool operator==(const Reply&) const = default;
};

/// By the id of the finding that answers.
using Replies = std::map<std::int64_t, Reply>;

/// Mail that was kept before it got a Message-ID, as Eudora's sent mail is, can be named by no header. A reply is
/// presumed to answer the latest message of the 90 days before it that has its subject and went the other way
/// between the same two addresses, if one of the two has no Message-ID and the reply names no message that was found.
Replies presumed_replies_in(const sql::Database& database);

/// Those, and the ones that name their parent.
Replies replies_in(const sql::Database& database);

}  // namespace mailcarve
