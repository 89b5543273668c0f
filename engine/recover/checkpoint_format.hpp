#pragma once

#include "engine/images/evidence.hpp"
#include "engine/scan/pass.hpp"

namespace mailcarve {

/// How far a pass has come, and what it has met since the checkpoint before.
struct Checkpoint {
    PassState state;
    Sightings found;
    std::vector<UnreadableRange> unreadable;
    std::uint64_t bytes_read = 0;
};

Buffer encode(Checkpoint checkpoint);
/// None unless the bytes are whole, and fit these carvers and hashes.
std::optional<Checkpoint> decode_checkpoint(Bytes bytes, const CarverSet& carvers,
                                            const std::vector<std::string>& hashes);

}  // namespace mailcarve
