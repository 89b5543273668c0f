#include "engine/base/hash.hpp"

// OpenSSL's newer interface runs the same code, but cannot save a hash that is under way.
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/md5.h>
#include <openssl/sha.h>

#include <cstring>

#include "engine/base/error.hpp"

namespace mailcarve {

struct Hasher::Algorithm {
    std::string_view name;
    std::size_t digest_size;
    std::size_t state_size;  // the chaining words and the length, with which each context opens
    void (*start)(void* context);
    void (*update)(void* context, Bytes bytes);
    void (*finish)(void* context, std::uint8_t* digest);
};

namespace {

template <typename Context, auto start, auto update, auto finish>
constexpr Hasher::Algorithm algorithm(std::string_view name, std::size_t digest_size) {
    static_assert(sizeof(Context) <= 28 * sizeof(std::uint32_t));
    static_assert(alignof(Context) <= sizeof(std::uint32_t));
    return {name,
            digest_size,
            offsetof(Context, data),
            [](void* context) { start(static_cast<Context*>(context)); },
            [](void* context, Bytes bytes) { update(static_cast<Context*>(context), bytes.data(), bytes.size()); },
            [](void* context, std::uint8_t* digest) { finish(digest, static_cast<Context*>(context)); }};
}

constexpr std::array algorithms = {
    algorithm<SHA256_CTX, SHA256_Init, SHA256_Update, SHA256_Final>("sha256", SHA256_DIGEST_LENGTH),
    algorithm<SHA_CTX, SHA1_Init, SHA1_Update, SHA1_Final>("sha1", SHA_DIGEST_LENGTH),
    algorithm<MD5_CTX, MD5_Init, MD5_Update, MD5_Final>("md5", MD5_DIGEST_LENGTH),
};

const Hasher::Algorithm* find_algorithm(std::string_view name) {
    const auto* found = std::ranges::find(algorithms, name, &Hasher::Algorithm::name);
    return found == algorithms.end() ? nullptr : found;
}

}  // namespace

Hasher::Hasher(std::string_view algorithm) : algorithm_(find_algorithm(algorithm)) {
    if (algorithm_ == nullptr) throw Error("the hash algorithm '" + std::string(algorithm) + "' is not available");
    algorithm_->start(context_.data());
}

void Hasher::update(Bytes bytes) { algorithm_->update(context_.data(), bytes); }

std::string Hasher::finish() {
    std::array<std::uint8_t, SHA256_DIGEST_LENGTH> digest{};
    algorithm_->finish(context_.data(), digest.data());
    return to_hex(slice(digest, 0, algorithm_->digest_size));
}

Buffer Hasher::state() const {
    Buffer state(algorithm_->state_size);
    std::memcpy(state.data(), context_.data(), state.size());
    return state;
}

bool Hasher::restore(Bytes state) {
    if (state.size() != algorithm_->state_size) return false;
    algorithm_->start(context_.data());
    std::memcpy(context_.data(), state.data(), state.size());
    return true;
}

bool is_hash_algorithm(std::string_view name) { return find_algorithm(name) != nullptr; }

std::string sha256(Bytes bytes) {
    Hasher hasher("sha256");
    hasher.update(bytes);
    return hasher.finish();
}

std::string to_hex(Bytes bytes) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text(2 * bytes.size(), '0');
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        text[2 * i] = digits[bytes[i] >> 4];
        text[2 * i + 1] = digits[bytes[i] & 15];
    }
    return text;
}

}  // namespace mailcarve
