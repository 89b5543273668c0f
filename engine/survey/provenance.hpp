#pragma once

#include "engine/survey/origin_reader.hpp"

// From offsets in an origin back to the evidence, through every layer between.
namespace mailcarve {

struct Provenance {
    Runs runs;  ///< in the evidence
    std::optional<std::string> transform;
    Place inside;
};

/// `stored` is what OriginReader::locate() gave for `parts`, which are taken as UTF-16 if the origin is.
Provenance provenance_of(const Origin& origin, const Runs& parts, const StoredAt& stored);
/// For a part of OriginReader::source().
Provenance provenance_of(const Origin& origin, Run part);

/// Of the evidence's bytes. What many findings share is hashed once.
std::string hash_of_runs(const Origin& origin, const Evidence& evidence, const Runs& runs);

/// The parts of the origin's disk, or of its member of an archive, that could not be read. None for the evidence
/// itself, which keeps its own list.
std::vector<UnreadableRange> lost_in_layer(const Origin& origin);

}  // namespace mailcarve
