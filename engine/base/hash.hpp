#pragma once

#include <map>
#include <memory>
#include <string>

#include "engine/base/bytes.hpp"

struct evp_md_ctx_st;

namespace mailcarve {

/// Lower-case hex digests by algorithm: "sha256", "sha1" or "md5".
using Digests = std::map<std::string, std::string>;

class Hasher {
public:
    /// Throws Error for an algorithm that is not one of the three.
    explicit Hasher(std::string_view algorithm);

    void update(Bytes bytes);
    std::string finish();

private:
    std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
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
