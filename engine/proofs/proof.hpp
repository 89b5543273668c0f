#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace mailcarve {

/// A checksum that a message carries, and the bytes that it was checked over. docs/proofs.md describes the kinds.
struct Proof {
    std::string kind;
    bool holds = false;
    std::uint64_t offset = 0;  ///< in the stored message, framing included
    std::uint64_t length = 0;

    bool operator==(const Proof&) const = default;
};

using Proofs = std::vector<Proof>;

}  // namespace mailcarve
