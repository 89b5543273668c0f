#pragma once

#include "engine/survey/source.hpp"

// What is wrong with the bytes that a layer is unpacked from, and so with the layer.
namespace mailcarve {

/// Its offsets count in the packed bytes, joined.
struct PackedFlaws {
    Runs lost;      ///< unreadable, or overwritten since their file was deleted
    Runs doubtful;  ///< an outer layer fails a check
};

PackedFlaws flaws_of(const std::vector<Stretch>& packed);

/// A member that is made from doubtful bytes is doubtful too, unless its own checksum matches.
void inherit_doubt(Member& member, const RunSet& doubtful);

}  // namespace mailcarve
