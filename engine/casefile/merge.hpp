#pragma once

#include "engine/casefile/reader.hpp"
#include "engine/casefile/writer.hpp"

namespace mailcarve {

struct MergeCounts {
    std::uint64_t items = 0;
    std::uint64_t findings = 0;
    std::uint64_t annotations = 0;
};

/// Adds what the writer's case lacks of the source's scans, with their evidence and findings, in the source's order.
/// Its tags and notes come too. The caller commits.
MergeCounts merge_case(const CaseReader& source, CaseWriter& writer, unsigned threads);

}  // namespace mailcarve
