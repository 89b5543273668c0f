#pragma once

#include "engine/proofs/file_prover.hpp"
#include "engine/rebuild/budget.hpp"
#include "engine/rebuild/space.hpp"

namespace mailcarve {

/// A message, or as much of one as could be put together.
struct Rebuilt {
    Runs runs;
    std::vector<Join> joins;
    std::optional<std::uint64_t> next;  ///< the start that it leads up to
    std::uint8_t carver = 0;
    bool has_start = true;
    bool has_headers = true;
    bool has_end = true;
    bool has_gap = false;
    bool contradicted = false;   ///< a trusted length disagrees with it
    bool out_of_budget = false;  ///< the search for its pieces stopped before all were tried
    bool is_guess = false;       ///< it reads as a whole, but too many of its joins are unconfirmed
};

struct RebuildOptions {
    unsigned threads = 1;
    bool tails = true;  ///< keep the ends of messages whose start is lost
    ProofsOff proofs_off;
    std::uint64_t most_joins = budget::most_joins_per_trace;  ///< to weigh for one message in one round
};

/// Every message in a space, by rising offset. No byte is in two of them. docs/rebuilding.md gives the method.
std::vector<Rebuilt> rebuild(const Space& space, const CarverSet& carvers, std::span<const IndexRecord* const> records,
                             const RebuildOptions& options);

}  // namespace mailcarve
