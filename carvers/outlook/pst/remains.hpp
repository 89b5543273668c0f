#pragma once

#include "carvers/outlook/pst/trailer.hpp"
#include "engine/base/source.hpp"

namespace mailcarve::pst {

/// A block or a page whose CRC holds.
struct Piece {
    std::uint64_t id = 0;  ///< from its trailer
    Runs runs;             ///< all of it, with padding and trailer, in order
};

/// What was found of one store, in any order. Stale pieces and copies are welcome.
struct Remains {
    Variant variant = Variant::unicode;
    std::vector<Piece> blocks;
    std::vector<Piece> pages;
    std::optional<std::uint64_t> header;  ///< where one starts
};

/// The pieces that lie whole within `part` of a source, on the alignment that they have in a store's file.
Remains sweep(const ByteSource& source, Run part, Variant variant);

/// Tells a file with no header by its blocks. None if it has too few to be a store.
std::optional<Variant> variant_by_blocks(const ByteSource& file);

}  // namespace mailcarve::pst
