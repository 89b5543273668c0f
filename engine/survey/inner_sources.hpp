#pragma once

#include "engine/survey/containers.hpp"

// The one place where a scan recurses: a container is unpacked, and what it holds is surveyed as sources.
namespace mailcarve {

struct InnerContainer {
    const Unpacker* unpacker = nullptr;
    std::string what;  ///< for sentences: "a zip archive"
    std::vector<Stretch> packed;
    std::vector<PackedPart> parts;
    std::optional<std::string> path;  ///< of the file that it is or lies in
    bool is_volume = false;
    bool is_carved = false;
    bool is_deleted = false;
};

/// Its offsets count in the packed bytes.
struct Opening {
    std::optional<Unread> failure;  ///< where nothing of it could be read
    Runs taken;                     ///< what need not be carved
    std::uint64_t end = 0;          ///< of what is known to belong to it
};

/// One serves the whole survey, and is made when it is first needed.
Unpacking& unpacking_of(const Descent& descent);

/// Adds the mail in it to the survey, and what it could not read to the item.
Opening open_container(const InnerContainer& container, const Descent& descent);

/// `row` starts at an offset of the origin, which is turned into one of the evidence.
void add_unread(const Origin& origin, Unread row, Item& item);

}  // namespace mailcarve
