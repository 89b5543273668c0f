#pragma once

#include "engine/rebuild/bits.hpp"
#include "engine/rebuild/space.hpp"

namespace mailcarve {

class JoinScorer;

/// How often, around each place, text follows mail on the disk and plainly does not carry it on. Where that is the
/// rule, text that does seem to carry it on is probably a stranger too.
class Disorder {
public:
    /// None anywhere.
    Disorder() = default;
    /// Looks at the first boundary after each start, as mail surely lies before that.
    Disorder(const Space& space, JoinScorer& scorer);

    /// From 0, where blocks mostly lie in order, to 1, where they do only by chance.
    float at(std::uint64_t boundary) const;

private:
    std::vector<std::uint64_t> boundaries_;
    // Running counts, before each of them and after the last.
    std::vector<std::uint32_t> breaks_{0};
    std::vector<std::uint32_t> sound_{0};
};

}  // namespace mailcarve
