#pragma once

#include "engine/isolation/child_process.hpp"
#include "engine/layers/unpacking.hpp"

// The child's side of Unpacking, and what the two say to each other.
namespace mailcarve {

/// Both arguments must live until the child has started.
ChildProcess::Handler make_child_unpacker(const SpoolFile& spool, std::span<const std::string> keys);

struct UnpackAnswer {
    Contents contents;
    std::uint64_t spooled = 0;
    Allowance allowance;
};

Buffer encode_unpack(UnpackRequest request, std::uint64_t spooled);
UnpackAnswer decode_unpack(Bytes answer);

Buffer encode_read(std::size_t member, Run part);
/// Fills `out`, and gives the runs of the member that are not sound.
Runs decode_read(const IsolatedResult& answer, Run part, std::span<std::uint8_t> out);

}  // namespace mailcarve
