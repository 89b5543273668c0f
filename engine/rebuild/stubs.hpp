#pragma once

#include "engine/rebuild/tracer.hpp"

namespace mailcarve {

/// A message's end leaves a few bytes before a block boundary, too few to be seen as the next start.
struct Stub {
    std::uint64_t offset = 0;
    MessageStart previous;
};

/// Whether the bytes from `end` to the boundary can open a message like `previous`.
bool is_stub(const Tracing& tracing, const MessageStart& previous, std::uint64_t end);

/// Free blocks that hold headers near their start, as the one after a stub does.
std::vector<std::uint64_t> stub_sequels(const Space& space, const Board& board);

/// The start that the stub makes with the one block that fits it, if one does.
std::optional<Head> mend_stub(const Tracing& tracing, const Stub& stub, std::span<const std::uint64_t> sequels);

}  // namespace mailcarve
