#pragma once

#include <chrono>
#include <functional>
#include <memory>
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
    /// How long the child may go without reading anything new. Each 16 MiB that it has read adds a second.
    int patience_ms = 20'000;
    std::uint64_t memory = 8192 * mebibyte;
};

struct IsolatedResult {
    Buffer output;
    std::optional<std::string> failure;  ///< in words: what the child threw, or that it crashed or hung
    bool reached_limit = false;
};

/// Throws the failure, as Error or LimitReached.
Buffer output_of(IsolatedResult result);

/// A process in which a crash, a hang or runaway memory costs nothing else, and where the time zone is UTC. Its parent
/// does its reading, so the two share no file offsets, and a source learns of every unreadable range.
class ChildProcess {
public:
    /// Runs in the child. `source` is one object for all calls, which stands for the source of the present one.
    using Handler = std::function<Buffer(Bytes request, const ByteSource& source)>;

    /// No other thread may be running.
    explicit ChildProcess(const Handler& handler, const IsolationLimits& limits = {});
    ~ChildProcess();

    /// For one thread at a time. After a crash or a hang, every call fails.
    IsolatedResult call(Bytes request, const ByteSource& source);
    bool is_alive() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

/// In a child: it is about to compute for up to this long without reading, and must not be taken to hang.
void announce_work(std::chrono::milliseconds longest);

/// Runs one job in a child process of its own.
IsolatedResult run_isolated(const ByteSource& source, const std::function<Buffer(const ByteSource&)>& job,
                            const IsolationLimits& limits = {});

}  // namespace mailcarve
