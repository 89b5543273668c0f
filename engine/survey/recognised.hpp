#pragma once

#include "engine/layers/recognisers.hpp"
#include "engine/scan/options.hpp"
#include "engine/volumes/layout.hpp"

namespace mailcarve {

/// An archive, a store or the like, and where on a volume it lies.
struct Recognised {
    const Recogniser* kind = nullptr;
    const FileEntry* file = nullptr;  ///< null where no file is known to hold it
    std::uint64_t offset = 0;         ///< of its first byte: in that file, or else on the disk
};

/// Confirms what the pass sighted, and looks at the files whose first bytes it could not see. Sightings are in order.
std::vector<Recognised> recognise_on(const ByteSource& disk, const Volume& volume,
                                     std::span<const KindSighting> sightings, Scope scope);

Unread unread_row(const Recognised& found);

}  // namespace mailcarve
