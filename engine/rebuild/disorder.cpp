#include "engine/rebuild/disorder.hpp"

#include "engine/rebuild/join_scorer.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_boundaries = 4096;
constexpr std::size_t neighbourhood = 48;  // boundaries

float how_far(float value, float from, float to) { return std::clamp((value - from) / (to - from), 0.0F, 1.0F); }

}  // namespace

Disorder::Disorder(const Space& space, JoinScorer& scorer) {
    for (std::size_t i = 0; i < space.framed.size(); i += space.framed.size() / most_boundaries + 1) {
        const std::uint64_t boundary = space.geometry.next_boundary(space.framed[i].offset);
        if (!boundaries_.empty() && boundaries_.back() == boundary) continue;
        scorer.trim_cache();
        if (scorer.before(boundary).text.empty() || scorer.after(boundary).text.empty()) continue;
        // Nobody would take text with other line ends for the same file's, so it misleads no one.
        if (!scorer.opens_with_text(boundary, scorer.before(boundary).line_end)) continue;
        const Bits join = scorer.join(boundary, boundary);
        boundaries_.push_back(boundary);
        breaks_.push_back(breaks_.back() + (join < weights::plain_break ? 1 : 0));
        sound_.push_back(sound_.back() + (join > weights::plainly_sound ? 1 : 0));
    }
}

float Disorder::at(std::uint64_t boundary) const {
    const std::size_t count = std::min(boundaries_.size(), neighbourhood);
    if (count == 0) return 0;
    const std::size_t nearest = std::ranges::lower_bound(boundaries_, boundary) - boundaries_.begin();
    const std::size_t first = std::min(nearest - std::min(nearest, count / 2), boundaries_.size() - count);
    const auto share = [&](const std::vector<std::uint32_t>& counts) {
        return static_cast<float>(counts[first + count] - counts[first]) /
               (static_cast<float>(count) + weights::boundaries_in_doubt);
    };
    // Large clusters that fill slowly break often too, but then many others plainly go on.
    return std::min(how_far(share(breaks_), weights::breaks_in_order, weights::breaks_in_disorder),
                    how_far(share(sound_), weights::sound_in_order, weights::sound_in_disorder));
}

}  // namespace mailcarve
