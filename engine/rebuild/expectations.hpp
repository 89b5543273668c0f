#pragma once

#include "engine/rebuild/parse_state.hpp"
#include "engine/rebuild/tracer.hpp"

namespace mailcarve {

/// Where a message may end: at a start that nothing leads up to, or at framing that states its length.
struct Goal {
    std::uint64_t end = 0;
    std::optional<LengthClaim> claim;
    std::uint64_t length = 0;  ///< that the claim gives it
};

/// What is known of one message's length and end before it is traced, and so where it may go on after a break.
class Expectations {
public:
    Expectations(const Tracing& tracing, const MessageStart& start);

    /// Looks the message up, once its first block has been read.
    void consult_indexes(const ParseState& parsed);

    /// Content-Length comes last.
    std::vector<LengthClaim> claims(const ParseState& parsed) const;
    /// The evidence against its having `length` bytes or more, where no claim reaches so far.
    Bits overrun(const ParseState& parsed, std::uint64_t length) const;
    /// The evidence in ending where a length says: the odds against doing so by chance.
    Bits length_match(const LengthClaim& claim) const;

    std::vector<Goal> goals(const ParseState& parsed) const;
    /// The blocks to try after a break at `boundary`, each once.
    std::vector<Candidate> candidates(std::uint64_t boundary, const ParseState& parsed,
                                      const std::vector<Goal>& goals) const;

private:
    bool is_bare() const { return start_.certainty != Certainty::framed; }

    const Tracing& with_;
    const MessageStart& start_;
    std::vector<LengthClaim> claims_;
};

}  // namespace mailcarve
