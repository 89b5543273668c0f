#pragma once

#include "engine/base/limits.hpp"
#include "engine/rebuild/attachments/attachment_search.hpp"
#include "engine/rebuild/body_hashes.hpp"
#include "engine/rebuild/budget.hpp"
#include "engine/rebuild/candidates.hpp"
#include "engine/rebuild/header_blocks.hpp"
#include "engine/rebuild/lengths.hpp"

namespace mailcarve {

/// Below this, a message is cut where confidence ends.
constexpr float least_certainty = 0.9F;
/// From this on, a message in one run needs no search and no hash.
constexpr float straight_certainty = 0.995F;

/// A start from which a message is to be traced, and within which bounds.
struct TraceRequest {
    MessageStart start;
    std::optional<std::uint64_t> second_block;  ///< known beforehand, where the framing itself is cut in two
    std::uint64_t reach = limits::message_size;
    float certainty_needed = least_certainty;                 ///< to call it whole
    std::uint64_t most_joins = budget::most_joins_per_trace;  ///< to weigh
};

/// The best hypothesis of where one message lies.
struct Trace {
    Runs runs;
    bool whole = false;
    bool has_end = false;
    float certainty = 0;  ///< the share of all hypotheses, by weight, that give these very bytes
    Bits score = 0;
    std::uint64_t effort = 0;                 ///< bytes read on the way
    std::optional<std::uint64_t> gap_before;  ///< offset of the run that follows missing bytes
    std::optional<std::uint64_t> gap_length;
    const MessageStart* next = nullptr;
    std::optional<BodyCheck> body_hash;  ///< one that holds
    bool out_of_budget = false;          ///< so not every way on was tried
    std::optional<LengthClaim> length;   ///< the one that it agrees with
    std::optional<bool> content_length_right;
    bool contradicted = false;  ///< a trusted length says otherwise
    bool checksum_matches = false;
    std::map<std::uint64_t, std::string_view> attachment_joins;  ///< see Hypotheses::attachment_joins()
};

/// Everything that a trace is made from.
struct Tracing {
    const Space& space;
    const CarverSet& carvers;
    const Unclaimed& unclaimed;
    const IndexLengths& lengths;
    const BodyHashes& hashes;
    const HeaderBlocks& header_blocks;
    JoinScorer& scorer;
    Candidates& candidates;
    const AttachmentSearch& attachments;
};

/// Weighs the ways in which a message can go on from its start. Without `jumps`, only straight ahead.
Trace trace(const Tracing& tracing, const TraceRequest& request, bool jumps);

}  // namespace mailcarve
