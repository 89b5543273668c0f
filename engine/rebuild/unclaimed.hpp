#pragma once

#include <unordered_map>

#include "engine/rebuild/language.hpp"

namespace mailcarve {

/// What is still unclaimed in a space: bytes that no message has taken, and starts that no message leads up to.
/// It does not change during a round, so that the result does not depend on which thread is first.
class Unclaimed {
public:
    explicit Unclaimed(const Space& space);

    const RunSet& free() const { return free_; }
    bool is_orphan(const MessageStart& start) const { return previous_length(start) == 0; }
    /// The length of the message that leads up to this start, or 0.
    std::uint64_t previous_length(const MessageStart& start) const;

    /// Orphans in the style of `message`, delivered next after it, in that order.
    std::vector<const MessageStart*> next_in_time(const MessageStart& message, std::size_t most) const;
    /// Likewise, of those that lie where `message` would end if it had that length.
    std::vector<const MessageStart*> at_length(const MessageStart& message, std::uint64_t length,
                                               std::size_t most) const;
    /// Closing framing, not yet taken, that states the length of `message`.
    std::vector<std::uint64_t> ends_for(const MessageStart& message, std::size_t most) const;
    /// Whether the separators' styles and times speak for `next` following `message` in one mailbox.
    Bits succession(const MessageStart& message, const MessageStart& next) const;
    /// Whether Content-Length is right in mailboxes of that style.
    float content_length_chance(std::uint32_t style) const;

    /// Notes that a message of that length leads up to `next`.
    void lead_up_to(const MessageStart& next, std::uint64_t length);
    /// Learns from two messages that surely follow each other whether times rise in their style of mailbox.
    void note_succession(const MessageStart& message, const MessageStart& next);
    void note_content_length(std::uint32_t style, bool right);
    void begin_round(Runs taken);

private:
    struct Record {
        float agree = 0;
        float disagree = 0;
    };
    using Orphans = std::vector<const MessageStart*>;

    const Space& space_;
    RunSet free_;
    std::vector<std::uint32_t> previous_lengths_;
    Orphans by_time_;
    Orphans by_phase_;
    std::vector<const MessageEnd*> ends_;
    std::unordered_map<std::uint32_t, Record> time_order_;
    std::unordered_map<std::uint32_t, Record> content_lengths_;
};

}  // namespace mailcarve
