#pragma once

#include <functional>
#include <optional>
#include <string>

#include "engine/base/error.hpp"
#include "engine/base/source.hpp"

namespace mailcarve {

/// A reader gave up because of a limit of ours, and not because of damage.
class LimitReached : public Error {
public:
    using Error::Error;
};

struct IsolationLimits {
    /// How long the job may go without reading anything new. Each 16 MiB that it has read adds a second.
    int patience_ms = 20'000;
    std::uint64_t memory = 8192 * mebibyte;
};

struct IsolatedResult {
    Buffer output;
    std::optional<std::string> failure;  ///< in words: what the job threw, or that it crashed or hung
    bool reached_limit = false;
};

/// Throws the failure, as Error or LimitReached.
Buffer output_of(IsolatedResult result);

/// Runs `job` in a child process, where a crash, a hang or runaway memory costs nothing else, and where the time zone
/// is UTC. This process does the child's reading, so the two share no file offsets, and `source` learns of every
/// unreadable range. No other thread may be running.
IsolatedResult run_isolated(const ByteSource& source, const std::function<Buffer(const ByteSource&)>& job,
                            const IsolationLimits& limits = {});

}  // namespace mailcarve
