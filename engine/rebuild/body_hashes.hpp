#pragma once

#include <unordered_map>

#include "engine/proofs/body_hash.hpp"
#include "engine/rebuild/language.hpp"

// What the hash of its own body that a message carries says of the ways to put that message together.
namespace mailcarve {

class Hypotheses;

/// Of one way. Positions count from the start of the stored message.
struct BodyCheck {
    BodyHash result = BodyHash::absent;
    /// The last byte that the headers have in the first block with a hash; if one holds, with a hash that holds.
    std::uint64_t signature = 0;
    std::uint64_t body = 0;
};

/// Shared by the threads of a rebuild.
class BodyHashes {
public:
    BodyHashes(const Space& space, ProofsOff off) : space_(space), off_(std::move(off)) {}

    /// Learns from a message that is surely whole how often hashes fail in its style of mailbox. Not during a trace.
    void learn_from(const MessageStart& start, const Runs& runs, Pages& pages);

    /// Checks the best whole hypotheses, and moves weight to those whose hash holds. Gives those by their content.
    std::unordered_map<std::uint32_t, BodyCheck> reweigh(const MessageStart& start, Hypotheses& hypotheses,
                                                         Pages& pages) const;

    /// Whether its hash fails, in a style of mailbox where most hold.
    bool fails_unexpectedly(const MessageStart& start, const Runs& runs, Pages& pages) const;

private:
    struct Record {
        float checked = 0;
        float failed = 0;
        std::size_t seen = 0;
    };

    BodyCheck check(const MessageStart& start, const Runs& runs, Pages& pages) const;
    Bits failure(std::uint32_t style) const;

    const Space& space_;
    ProofsOff off_;
    std::unordered_map<std::uint32_t, Record> records_;
};

}  // namespace mailcarve
