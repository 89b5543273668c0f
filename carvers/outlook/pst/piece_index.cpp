#include "carvers/outlook/pst/piece_index.hpp"

#include <tuple>

#include "engine/base/sorted.hpp"

namespace mailcarve::pst {

PieceIndex::PieceIndex(std::vector<Spot> spots) { replace(std::move(spots)); }

PieceIndex::PieceIndex(const std::vector<Piece>& pieces) {
    std::vector<Spot> spots;
    for (const Piece& piece : pieces) {
        const std::uint64_t length = total_length(piece.runs);
        if (length == 0 || length > geometry_of(Variant::unicode_4k).largest_block) continue;
        spots.push_back({piece.id, piece.runs.front().offset, static_cast<std::uint32_t>(length)});
        if (piece.runs.size() == 1) continue;
        scattered_.push_back(piece.runs);
        spots.back().scattered = static_cast<std::uint32_t>(scattered_.size());
    }
    replace(std::move(spots));
}

void PieceIndex::replace(std::vector<Spot> spots) {
    spots_ = std::move(spots);
    std::ranges::sort(spots_, {}, [](const Spot& spot) { return std::tie(spot.id, spot.offset); });
}

std::span<const Spot> PieceIndex::with_id(std::uint64_t id) const { return with_key(spots_, id, &Spot::id); }

const Spot* PieceIndex::find(std::uint64_t id) const {
    const auto found = std::ranges::lower_bound(spots_, id, {}, &Spot::id);
    return found != spots_.end() && found->id == id ? &*found : nullptr;
}

Runs PieceIndex::runs_of(const Spot& spot) const {
    return spot.scattered != 0 ? scattered_[spot.scattered - 1] : Runs{{spot.offset, spot.length}};
}

Buffer PieceIndex::read(const ByteSource& source, const Spot& spot) const {
    if (spot.scattered != 0) return source.read_joined(scattered_[spot.scattered - 1]);
    return source.read({spot.offset, spot.length});
}

}  // namespace mailcarve::pst
