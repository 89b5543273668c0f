#pragma once

#include <optional>
#include <string>

#include "engine/base/source.hpp"

// What the headers of LUKS 1 and 2 say, in one form. Numbers are as stated: luks_keys.cpp bounds what they cost.
namespace mailcarve::luks {

/// How a key is derived from a password.
struct Derivation {
    std::string type;  ///< "pbkdf2", "argon2i" or "argon2id"
    std::string hash;  ///< for PBKDF2
    std::string salt;
    std::uint32_t iterations = 0;
    std::uint32_t kibibytes = 0;  ///< for Argon2
    std::uint32_t lanes = 0;      ///< for Argon2
};

/// The volume key, spread over many stripes and encrypted with one password.
struct KeySlot {
    Derivation derivation;
    std::uint64_t offset = 0;
    std::string cipher;
    std::uint32_t cipher_key_size = 0;
    std::uint32_t volume_key_size = 0;
    std::uint32_t stripes = 0;
    std::string stripe_hash;
};

struct Header {
    unsigned version = 1;
    std::string cipher;  ///< as in "aes-xts-plain64"
    std::uint64_t data_offset = 0;
    std::optional<std::uint64_t> data_size;  ///< none where the data goes on to the volume's end
    std::uint32_t sector_size = 512;
    std::uint64_t first_iv = 0;
    std::vector<KeySlot> slots;
    Derivation digest_derivation;  ///< gives `digest` from the right volume key
    std::string digest;
};

/// Throws Error if there is no sound header, or it is of a variant that is not read.
Header read_header(const ByteSource& volume);

/// From the JSON of a LUKS 2 header. Throws as read_header() does.
Header header_from_json(std::string_view text);

}  // namespace mailcarve::luks
