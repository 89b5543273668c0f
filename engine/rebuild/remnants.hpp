#pragma once

#include "engine/rebuild/rebuild.hpp"
#include "engine/rebuild/tracer.hpp"

// What is left of messages whose start is gone.
namespace mailcarve {

/// Whether the runs hold enough of a message's headers to be worth a finding.
bool shows_headers(const Tracing& tracing, const MessageStart& start, const Runs& runs);

/// Whether headers in no container lie as they would at the start of a file, and not as the middle of a message's do.
bool opens_file(const Tracing& tracing, const MessageStart& start);

/// The message that closing framing leads back to, if all of it lies there in one free run.
std::optional<Rebuilt> message_before_end(const Tracing& tracing, const MessageEnd& end);

/// The free text that leads up to a start, if it is provably part of the same mailbox. `earliest` is the first
/// delivery time in that style of mailbox.
std::optional<Rebuilt> tail_before(const Tracing& tracing, const MessageStart& next, std::uint32_t earliest);

}  // namespace mailcarve
