#pragma once

#include <array>
#include <map>
#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// Lower-case hex digests by algorithm: "sha256", "sha1" or "md5".
using Digests = std::map<std::string, std::string>;

class Hasher {
public:
    /// Throws Error for an algorithm that is not one of the three.
    explicit Hasher(std::string_view algorithm);

    void update(Bytes bytes);
    std::string finish();

    /// What it has taken in so far, which must be a whole number of 64-byte blocks.
    Buffer state() const;
    /// Goes on from a state(), and says whether that could be one of this algorithm.
    bool restore(Bytes state);

    struct Algorithm;

private:
    const Algorithm* algorithm_;
    std::array<std::uint32_t, 28> context_{};
};

bool is_hash_algorithm(std::string_view name);
std::string sha256(Bytes bytes);
std::string to_hex(Bytes bytes);

/// FNV-1a, for table keys that must be the same on every machine.
constexpr std::uint64_t quick_hash(std::string_view text, std::uint64_t hash = 0xCBF29CE484222325) {
    for (const char c : text) hash = (hash ^ static_cast<std::uint8_t>(c)) * 0x100000001B3;
    return hash;
}

}  // namespace mailcarve
