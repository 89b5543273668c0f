#pragma once

#include <openssl/evp.h>

#include <memory>
#include <string_view>

#include "engine/base/bytes.hpp"

namespace mailcarve::luks {

/// Decrypts sectors as Linux's dm-crypt does. For one thread.
class SectorCipher {
public:
    /// Throws Error unless a cipher such as "aes-xts-plain64" is supported with a key of that many bytes.
    static void require_supported(std::string_view name, std::size_t key_size);

    SectorCipher(std::string_view name, Bytes key);

    /// In place. IVs count in units of 512 bytes, whatever the size of a sector.
    bool decrypt(std::span<std::uint8_t> sectors, std::size_t size_of_sector, std::uint64_t first_iv) const;

private:
    struct Free {
        void operator()(EVP_CIPHER_CTX* context) const { EVP_CIPHER_CTX_free(context); }
    };
    using Context = std::unique_ptr<EVP_CIPHER_CTX, Free>;

    static Context new_context(const EVP_CIPHER* cipher, Bytes key, bool encrypts);

    Context data_;
    Context essiv_;  ///< encrypts each IV, if the cipher asks for that
    std::size_t iv_width_;
};

}  // namespace mailcarve::luks
