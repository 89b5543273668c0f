#include "engine/base/run.hpp"

#include <algorithm>

namespace mailcarve {

std::uint64_t total_length(std::span<const Run> runs) {
    std::uint64_t total = 0;
    for (const Run& run : runs) total += run.length;
    return total;
}

void append(Runs& runs, Run run) {
    if (run.length == 0) return;
    if (!runs.empty() && runs.back().end() == run.offset) {
        runs.back().length += run.length;
    } else {
        runs.push_back(run);
    }
}

Runs slice(std::span<const Run> runs, Run part) {
    Runs result;
    std::uint64_t position = 0;
    for (const Run& run : runs) {
        if (position >= part.end()) break;
        const Run shared = run_between(std::max(position, part.offset), std::min(position + run.length, part.end()));
        append(result, {run.offset + (shared.offset - position), shared.length});
        position += run.length;
    }
    return result;
}

RunSet::RunSet(Runs runs) {
    // Runs often come nearly sorted, which suits a merge sort and is the worst case for quicksort.
    if (!std::ranges::is_sorted(runs)) std::ranges::stable_sort(runs);
    runs_.reserve(runs.size());
    for (const Run& run : runs) {
        if (!runs_.empty() && run.offset <= runs_.back().end()) {
            runs_.back() = run_between(runs_.back().offset, std::max(runs_.back().end(), run.end()));
        } else {
            append(runs_, run);
        }
    }
}

const Run* RunSet::run_from(std::uint64_t at) const {
    const auto found = std::ranges::upper_bound(runs_, at, {}, [](const Run& run) { return run.end(); });
    return found == runs_.end() ? nullptr : &*found;
}

bool RunSet::overlaps(Run run) const {
    const Run* found = run_from(run.offset);
    return run.length > 0 && found != nullptr && found->offset < run.end();
}

std::uint64_t RunSet::rest_of_run(std::uint64_t at) const {
    const Run* found = run_from(at);
    return found != nullptr && found->offset <= at ? found->end() - at : 0;
}

RunSet RunSet::without(const RunSet& other) const {
    RunSet result;
    result.runs_.reserve(runs_.size());
    auto hole = other.runs_.begin();
    for (const Run& run : runs_) {
        for (std::uint64_t at = run.offset; at < run.end();) {
            while (hole != other.runs_.end() && hole->end() <= at) ++hole;
            const Run next = hole != other.runs_.end() ? *hole : Run{run.end(), 0};
            append(result.runs_, run_between(at, std::min(next.offset, run.end())));
            at = next.end();
        }
    }
    return result;
}

RunSet RunSet::within(Run bounds) const {
    RunSet result;
    auto run = std::ranges::upper_bound(runs_, bounds.offset, {}, &Run::end);
    for (; run != runs_.end() && run->offset < bounds.end(); ++run) {
        append(result.runs_, run_between(std::max(run->offset, bounds.offset), std::min(run->end(), bounds.end())));
    }
    return result;
}

}  // namespace mailcarve
