#pragma once

#include <chrono>

#include "engine/casefile/writer.hpp"
#include "engine/scan/options.hpp"
#include "engine/scan/pass.hpp"

namespace mailcarve {

/// Keeps in the case how far the pass over an item has come, and what it has seen, so that an interrupted scan does
/// not read a large or failing disk again.
class Checkpoints {
public:
    Checkpoints(const Evidence& evidence, const Tools& tools, CaseWriter& writer);

    /// As run_pass(), but what an earlier run has seen is handed to `on_chunk` first, and is not read again.
    Digests run_pass(const RunSet& wanted, const ChunkTaker& on_chunk);

    /// Adds what earlier runs met to a record of this one.
    void complete(EvidenceRecord& record) const;

private:
    PassState replay(const ChunkTaker& on_chunk);
    void save(const PassState& state);

    const Evidence& evidence_;
    const Tools& tools_;
    CaseWriter& writer_;
    std::chrono::steady_clock::time_point saved_at_ = std::chrono::steady_clock::now();
    std::uint64_t saved_offset_ = 0;
    Sightings unsaved_;
    std::uint64_t resumed_at_ = 0;
    std::uint64_t bytes_read_before_ = 0;
    std::vector<UnreadableRange> unreadable_before_;
};

}  // namespace mailcarve
