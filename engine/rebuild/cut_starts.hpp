#pragma once

#include "engine/rebuild/tracer.hpp"

namespace mailcarve {

/// The first bytes of a message, which a block boundary cuts off too early for them to be seen as a start.
struct CutStart {
    std::uint64_t offset = 0;
    MessageStart previous;
};

/// Whether the bytes from `end` to the boundary can open a message like `previous`.
bool is_cut_start(const Tracing& tracing, const MessageStart& previous, std::uint64_t end);

/// Free blocks that hold headers near their start, as the one after a cut start does.
std::vector<std::uint64_t> continuation_blocks(const Space& space, const Unclaimed& unclaimed,
                                               const HeaderBlocks& header_blocks);

/// The whole start that a cut one makes with the one block that fits it, if one does.
std::optional<TraceRequest> join_cut_start(const Tracing& tracing, const CutStart& cut,
                                           std::span<const std::uint64_t> continuations);

}  // namespace mailcarve
