#include "engine/base/hash.hpp"

#include <openssl/evp.h>

#include <array>

#include "engine/base/error.hpp"

namespace mailcarve {
namespace {

const EVP_MD* find_algorithm(std::string_view name) {
    // Fetched once: OpenSSL 3 would otherwise search its providers for every message.
    static const EVP_MD* const sha256 = EVP_MD_fetch(nullptr, "SHA256", nullptr);
    if (name == "sha256") return sha256;
    if (name == "sha1") return EVP_sha1();
    return name == "md5" ? EVP_md5() : nullptr;
}

}  // namespace

Hasher::Hasher(std::string_view algorithm) : context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
    const EVP_MD* digest = find_algorithm(algorithm);
    if (digest == nullptr || !context_ || EVP_DigestInit_ex(context_.get(), digest, nullptr) != 1) {
        throw Error("the hash algorithm '" + std::string(algorithm) + "' is not available");
    }
}

void Hasher::update(Bytes bytes) { EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()); }

std::string Hasher::finish() {
    std::array<std::uint8_t, EVP_MAX_MD_SIZE> digest{};
    unsigned length = 0;
    EVP_DigestFinal_ex(context_.get(), digest.data(), &length);
    return to_hex(slice(digest, 0, length));
}

bool is_hash_algorithm(std::string_view name) { return find_algorithm(name) != nullptr; }

std::string sha256(Bytes bytes) {
    Hasher hasher("sha256");
    hasher.update(bytes);
    return hasher.finish();
}

std::string to_hex(Bytes bytes) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text;
    text.reserve(2 * bytes.size());
    for (const std::uint8_t byte : bytes) {
        text += digits[byte >> 4];
        text += digits[byte & 15];
    }
    return text;
}

}  // namespace mailcarve
