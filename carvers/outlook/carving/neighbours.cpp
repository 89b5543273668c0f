#include "carvers/outlook/carving/neighbours.hpp"

namespace mailcarve::outlook {
namespace {

/// Of the pieces of a fragment that is not taken for chance.
constexpr std::uint64_t long_fragment = 128 * kibibyte;

/// Pieces whose signatures all fit their distances.
struct Fragment {
    std::uint64_t bytes = 0;
    Neighbours::Pairs across_clusters;
};

}  // namespace

Neighbours neighbours_among(const std::vector<std::uint32_t>& pieces, const std::vector<Mark>& marks,
                            const Joining& joining) {
    const auto fits = [&](std::uint32_t before, std::uint32_t mark) {
        return can_lie_apart(marks[before], marks[mark], marks[mark].end - marks[before].end);
    };
    const auto end_of_cluster = [&](std::uint32_t mark) {
        const std::uint64_t last_byte = marks[mark].end - 1;
        return last_byte - joining.clusters.phase(last_byte) + joining.clusters.size;
    };
    Neighbours neighbours;
    std::vector<Fragment> fragments;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        const std::uint32_t piece = pieces[i];
        if (i == 0 || !fits(pieces[i - 1], piece)) {
            fragments.emplace_back();
        } else if (runs_of(piece, marks, joining).back().offset < end_of_cluster(pieces[i - 1])) {
            neighbours.sure.emplace_back(pieces[i - 1], piece);
        } else {
            fragments.back().across_clusters.emplace_back(pieces[i - 1], piece);
        }
        fragments.back().bytes += marks[piece].length;
        // A trailer whose block is lost can still be the anchor of a join.
        const std::size_t next = i + 1 < pieces.size() ? pieces[i + 1] : marks.size();
        for (std::uint32_t mark = piece + 1; mark < next && marks[mark].end <= end_of_cluster(piece); ++mark) {
            if (fits(piece, mark)) neighbours.sure.emplace_back(piece, mark);
        }
    }
    for (const auto& [mark, piece] : joining.pieces) {
        if (piece.anchor) neighbours.sure.emplace_back(*piece.anchor, mark);
    }
    for (const Fragment& fragment : fragments) {
        const bool is_sure = fragment.bytes >= long_fragment || fragments.size() == 1;
        Neighbours::Pairs& pairs = is_sure ? neighbours.sure : neighbours.likely;
        pairs.insert(pairs.end(), fragment.across_clusters.begin(), fragment.across_clusters.end());
    }
    // Where nearly all clusters are out of order, the few that seem to follow each other do so by chance.
    if (fragments.size() > 2 * neighbours.likely.size()) neighbours.likely.clear();
    return neighbours;
}

}  // namespace mailcarve::outlook
