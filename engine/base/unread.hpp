#pragma once

#include <optional>
#include <string>

#include "engine/base/run.hpp"

namespace mailcarve {

/// Something that could hold mail, and was not read.
struct Unread {
    std::optional<std::string> path;  ///< of the file that it is, or that holds it
    Run run;                          ///< where it starts in the evidence, and its length; 0 where that is not known
    std::string kind;                 ///< stable, in kebab-case: docs/unread.md lists them
    std::string reason;

    bool operator==(const Unread&) const = default;
};

}  // namespace mailcarve
