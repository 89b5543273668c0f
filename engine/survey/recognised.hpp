#pragma once

#include "engine/layers/recognisers.hpp"
#include "engine/scan/carver_set.hpp"
#include "engine/scan/options.hpp"
#include "engine/volumes/layout.hpp"

namespace mailcarve {

/// An archive, a store or the like, and where on a volume it lies.
struct Recognised {
    const Recogniser* kind = nullptr;
    const FileEntry* file = nullptr;  ///< null where no file is known to hold it
    std::uint64_t offset = 0;         ///< of its first byte: in that file, or else on the disk
};

/// Whether a recogniser has that kind.
bool is_recognised(std::string_view kind);

/// Confirms what the pass sighted in a volume's files, and looks at those whose first bytes it could not see. Gives the
/// files that are of a known kind and, of the other live ones, what lies inside them. Sightings are in order.
std::vector<Recognised> recognise_files(const ByteSource& disk, const Volume& volume,
                                        std::span<const KindSighting> sightings, Scope scope, const CarverSet& carvers);

/// The same for the sightings that lie in no live file, and outside `known`.
std::vector<Recognised> recognise_in_space(const ByteSource& disk, const Volume& volume,
                                           std::span<const KindSighting> sightings, const RunSet& known);

}  // namespace mailcarve
