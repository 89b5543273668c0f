#pragma once

#include <functional>

#include "carvers/outlook/pst/trailer.hpp"
#include "engine/stores/store_reader.hpp"

// Finds the trailers of a store's blocks and pages, wherever they lie. A store's file starts on a sector.
namespace mailcarve::outlook {

enum class PieceKind : std::uint8_t { block, tree_page, other_page, header };

/// A trailer, or a header's first sector.
struct Mark {
    std::uint64_t end = 0;  ///< in the source
    std::uint64_t id = 0;
    std::uint32_t crc = 0;
    std::uint32_t length = 0;  ///< of the piece, with padding and trailer
    std::uint16_t size = 0;    ///< of what the CRC covers
    std::uint16_t signature = 0;
    PieceKind kind = PieceKind::block;
    pst::Variant variant = pst::Variant::unicode;
    bool is_whole = false;  ///< the CRC holds over the bytes before the trailer

    /// Of a whole piece.
    Run run() const { return {end - length, length}; }
};

/// The test for the pass, which looks only at each sector's first and last bytes. Calls `found` with the header, page
/// or small block that it sees there.
void sight_pieces(Bytes window, std::uint64_t origin, Run owned, const std::function<void(const Mark&)>& found);

/// Every trailer of the variants that were sighted: a rising list for each of those.
std::vector<std::vector<Mark>> find_marks(const StoreSpace& space);

/// One thread's share of a sweep.
struct Chunk {
    Run owned;
    std::uint64_t from = 0;  ///< up to `reach` bytes earlier, as far as the set has them
};
std::vector<Chunk> chunks_of(const RunSet& set, std::uint64_t reach);

/// A signature folds the two halves of the low 32 bits of a piece's offset in its store. This is that offset, given its
/// lower half, of which the piece's place in its sector or cluster tells most.
constexpr std::uint32_t possible_offset(const Mark& mark, std::uint32_t low_half) {
    return static_cast<std::uint32_t>(mark.signature ^ pst::signature_of(low_half, mark.id)) << 16U | low_half;
}

/// Whether their signatures allow that, in one store, `later` ends that many bytes after `earlier`.
bool can_lie_apart(const Mark& earlier, const Mark& later, std::uint64_t distance);

}  // namespace mailcarve::outlook
