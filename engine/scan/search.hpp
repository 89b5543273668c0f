#pragma once

#include "engine/scan/carver_set.hpp"

namespace mailcarve {

/// Finds every carver's signatures at once, and has the carvers check them. Safe to use from several threads.
class SignatureSearch {
public:
    explicit SignatureSearch(const CarverSet& carvers);
    ~SignatureSearch();

    /// `window` lies at `origin` in its source. Only matches that start in `owned` count, so that windows can overlap.
    void search(Bytes window, std::uint64_t origin, Run owned, Sightings& found) const;
    /// The sightings in part of a source, in order.
    Sightings search(const ByteSource& source, const RunSet& part) const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

/// `run` with the bytes that a carver may look at on each side.
Run with_reach(Run run, std::uint64_t source_size);

/// Sorts by offset and drops repeats.
void put_in_order(Sightings& found);

}  // namespace mailcarve
