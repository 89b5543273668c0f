#include "engine/rebuild/disorder.hpp"

#include "engine/rebuild/join_scorer.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_boundaries = 4096;
constexpr std::size_t neighbourhood = 48;  // boundaries

}  // namespace

Disorder::Disorder(const Space& space, JoinScorer& scorer) : breaks_before_{0} {
    for (std::size_t i = 0; i < space.framed.size(); i += space.framed.size() / most_boundaries + 1) {
        const std::uint64_t boundary = space.geometry.next_boundary(space.framed[i].offset);
        if (!boundaries_.empty() && boundaries_.back() == boundary) continue;
        scorer.trim_cache();
        if (scorer.before(boundary).text.empty() || scorer.after(boundary).text.empty()) continue;
        // Nobody would take text with other line ends for the same file's, so it misleads no one.
        if (!scorer.opens_with_text(boundary, scorer.before(boundary).line_end)) continue;
        const bool breaks = scorer.fit(boundary, boundary).total() < weights::beyond_doubt / 2 &&
                            scorer.join(boundary, boundary) < weights::plain_break;
        boundaries_.push_back(boundary);
        breaks_before_.push_back(breaks_before_.back() + (breaks ? 1 : 0));
    }
}

float Disorder::at(std::uint64_t boundary) const {
    const std::size_t count = std::min(boundaries_.size(), neighbourhood);
    if (count == 0) return 0;
    const std::size_t nearest = std::ranges::lower_bound(boundaries_, boundary) - boundaries_.begin();
    const std::size_t first = std::min(nearest - std::min(nearest, count / 2), boundaries_.size() - count);
    const float share = static_cast<float>(breaks_before_[first + count] - breaks_before_[first]) /
                        (static_cast<float>(count) + weights::boundaries_taken_as_sound);
    return std::clamp((share - weights::breaks_in_order) / (weights::breaks_in_disorder - weights::breaks_in_order),
                      0.0F, 1.0F);
}

}  // namespace mailcarve
