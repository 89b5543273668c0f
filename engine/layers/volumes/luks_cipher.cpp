#include "engine/layers/volumes/luks_cipher.hpp"

#include <fmt/core.h>
#include <openssl/sha.h>

#include <array>

#include "engine/base/error.hpp"

namespace mailcarve::luks {
namespace {

const EVP_CIPHER* cipher_for(std::string_view name, std::size_t key_size) {
    const std::string_view mode = name.substr(0, 7), iv = name.substr(mode.size());
    const bool knows_iv = iv == "-plain" || iv == "-plain64" || iv == "-essiv:sha256";
    const std::size_t bits = key_size * 8;
    const EVP_CIPHER* cipher = nullptr;
    if (mode == "aes-xts" && knows_iv) {
        cipher = EVP_get_cipherbyname(fmt::format("aes-{}-xts", bits / 2).c_str());
    } else if ((mode == "aes-cbc" && knows_iv) || name == "aes-ecb") {
        cipher = EVP_get_cipherbyname(fmt::format("aes-{}-{}", bits, mode.substr(4)).c_str());
    }
    if (cipher == nullptr) throw Error(fmt::format("its cipher, {} with a {}-bit key, is not supported", name, bits));
    return cipher;
}

bool transform(EVP_CIPHER_CTX* context, std::span<std::uint8_t> bytes) {
    const int size = static_cast<int>(bytes.size());
    int done = 0;
    return EVP_CipherUpdate(context, bytes.data(), &done, bytes.data(), size) == 1 && done == size;
}

}  // namespace

void SectorCipher::require_supported(std::string_view name, std::size_t key_size) { cipher_for(name, key_size); }

SectorCipher::Context SectorCipher::new_context(const EVP_CIPHER* cipher, Bytes key, bool encrypts) {
    Context context(EVP_CIPHER_CTX_new());
    if (!context || EVP_CipherInit_ex(context.get(), cipher, nullptr, key.data(), nullptr, encrypts ? 1 : 0) != 1)
        throw Error("libcrypto refuses its cipher");
    if (EVP_CIPHER_get_block_size(cipher) > 1) EVP_CIPHER_CTX_set_padding(context.get(), 0);
    return context;
}

SectorCipher::SectorCipher(std::string_view name, Bytes key)
    : data_(new_context(cipher_for(name, key.size()), key, false)), iv_width_(name.ends_with("-plain") ? 4 : 8) {
    if (!name.ends_with("-essiv:sha256")) return;
    std::array<std::uint8_t, SHA256_DIGEST_LENGTH> hashed{};
    SHA256(key.data(), key.size(), hashed.data());
    essiv_ = new_context(EVP_aes_256_ecb(), hashed, true);
}

bool SectorCipher::decrypt(std::span<std::uint8_t> sectors, std::size_t size_of_sector, std::uint64_t first_iv) const {
    for (std::size_t at = 0; at + size_of_sector <= sectors.size(); at += size_of_sector) {
        const std::uint64_t number = first_iv + at / sector_size;
        std::array<std::uint8_t, 16> iv{};
        for (std::size_t i = 0; i < iv_width_; ++i) iv.at(i) = static_cast<std::uint8_t>(number >> (8 * i));
        if (essiv_ && !transform(essiv_.get(), iv)) return false;
        if (EVP_DecryptInit_ex(data_.get(), nullptr, nullptr, nullptr, iv.data()) != 1 ||
            !transform(data_.get(), sectors.subspan(at, size_of_sector))) {
            return false;
        }
    }
    return true;
}

}  // namespace mailcarve::luks
