#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <span>
#include <vector>

namespace mailcarve {

/// A stretch of bytes.
struct Run {
    std::uint64_t offset = 0;
    std::uint64_t length = 0;

    std::uint64_t end() const { return offset + length; }
    bool contains(std::uint64_t at) const { return at >= offset && at - offset < length; }
    auto operator<=>(const Run&) const = default;
};

using Runs = std::vector<Run>;

inline Run run_between(std::uint64_t begin, std::uint64_t end) { return {begin, end > begin ? end - begin : 0}; }

/// What two runs share. Its length is 0 if that is nothing.
inline Run intersection(Run a, Run b) { return run_between(std::max(a.offset, b.offset), std::min(a.end(), b.end())); }

std::uint64_t total_length(std::span<const Run> runs);

/// Adds `run`, growing the last one where the two touch.
void append(Runs& runs, Run run);

/// The runs that hold `part` of the bytes of `runs`, joined.
Runs slice(std::span<const Run> runs, Run part);

/// A set of offsets, held as sorted runs that neither touch nor overlap.
class RunSet {
public:
    RunSet() = default;
    explicit RunSet(Runs runs);

    const Runs& runs() const { return runs_; }
    bool contains(std::uint64_t at) const { return rest_of_run(at) > 0; }
    bool overlaps(Run run) const;
    /// How many bytes from `at` on are in the set without a break.
    std::uint64_t rest_of_run(std::uint64_t at) const;
    /// The first run that ends after `at`, or null.
    const Run* run_from(std::uint64_t at) const;
    RunSet without(const RunSet& other) const;
    RunSet within(Run bounds) const;

private:
    Runs runs_;
};

}  // namespace mailcarve
