#pragma once

#include "engine/base/source.hpp"

namespace mailcarve::archives {

/// How much of the output of a deflate stream that has failed comes before the damage.
///
/// Foreign bytes inflate without a fault, and the stream may even find its step again after them. But a packer makes
/// each block's Huffman codes from the counts of that block's own symbols, and foreign bytes change the counts. So the
/// sound start is the blocks that their codes fit. It is nothing if no block shows where the damage is.
std::uint64_t sound_start_of_deflate(const ByteSource& bytes, Run stream);

}  // namespace mailcarve::archives
