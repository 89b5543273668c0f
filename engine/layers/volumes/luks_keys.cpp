#include "engine/layers/volumes/luks_keys.hpp"

#include <argon2.h>
#include <openssl/evp.h>

#include <array>
#include <chrono>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/isolation/child_process.hpp"
#include "engine/layers/volumes/keys.hpp"
#include "engine/layers/volumes/luks_cipher.hpp"

namespace mailcarve::luks {
namespace {

// Work is counted in units that take about a second, so that what is tried does not depend on the machine.
constexpr double hashes_per_unit = 2e6;
constexpr double kibibytes_per_unit = 1024 * 1024;
/// For one password on all slots. cryptsetup aims at two seconds a slot, on up to four cores.
constexpr double most_work = 300;
/// How much slower than that a machine may be before it is taken to hang.
constexpr double slowest_machine = 20;

constexpr std::uint32_t most_kibibytes = 4 * 1024 * 1024;  // cryptsetup's own limit
constexpr std::uint32_t most_stripes = 65536;
constexpr std::size_t largest_salt = 1024, shortest_digest = 16, longest_digest = 64;

const EVP_MD* hash_named(const std::string& name) {
    constexpr std::array<std::string_view, 8> known = {"sha1",   "sha224",   "sha256",   "sha384",
                                                       "sha512", "sha3-256", "sha3-512", "ripemd160"};
    const EVP_MD* hash = std::ranges::count(known, lowered(name)) > 0 ? EVP_get_digestbyname(name.c_str()) : nullptr;
    if (hash == nullptr) throw Error("its hash, " + name + ", is not supported");
    return hash;
}

/// Throws Error for what cannot be derived.
double work_of(const Derivation& how, std::size_t size) {
    if (how.type != "pbkdf2" && how.type != "argon2i" && how.type != "argon2id")
        throw Error("its key derivation, " + how.type + ", is not supported");
    if (how.iterations == 0 || how.salt.size() > largest_salt) throw Error("its header is damaged");
    if (how.type == "pbkdf2") {
        const std::size_t hash_size = EVP_MD_get_size(hash_named(how.hash));
        const std::size_t blocks = (size + hash_size - 1) / hash_size;
        return static_cast<double>(how.iterations * blocks) / hashes_per_unit;
    }
    if (how.kibibytes > most_kibibytes) throw Error("its key derivation asks for more than 4 GiB of memory");
    if (how.lanes == 0 || how.lanes > how.kibibytes / 8 || how.salt.size() < ARGON2_MIN_SALT_LENGTH)
        throw Error("its header is damaged");
    return static_cast<double>(how.iterations) * how.kibibytes / kibibytes_per_unit;
}

Buffer derive(const Derivation& how, Bytes secret, std::size_t size) {
    announce_work(std::chrono::seconds(static_cast<std::int64_t>(work_of(how, size) * slowest_machine)));
    Buffer key(size), salt(how.salt.begin(), how.salt.end());
    if (how.type == "pbkdf2") {
        if (PKCS5_PBKDF2_HMAC(as_text(secret).data(), static_cast<int>(secret.size()), salt.data(),
                              static_cast<int>(salt.size()), static_cast<int>(how.iterations), hash_named(how.hash),
                              static_cast<int>(size), key.data()) != 1) {
            throw Error("libcrypto refuses its hash, " + how.hash);
        }
        return key;
    }
    Buffer password(secret.begin(), secret.end());
    argon2_context context{.out = key.data(),
                           .outlen = static_cast<std::uint32_t>(size),
                           .pwd = password.data(),
                           .pwdlen = static_cast<std::uint32_t>(password.size()),
                           .salt = salt.data(),
                           .saltlen = static_cast<std::uint32_t>(salt.size()),
                           .t_cost = how.iterations,
                           .m_cost = how.kibibytes,
                           .lanes = how.lanes,
                           .threads = 1,
                           .version = ARGON2_VERSION_13};
    const int result = argon2_ctx(&context, how.type == "argon2i" ? Argon2_i : Argon2_id);
    if (result != ARGON2_OK) throw Error("its key cannot be derived: " + lowered(argon2_error_message(result)));
    return key;
}

/// Replaces each piece by the hash of its number and itself.
void diffuse(std::span<std::uint8_t> block, const EVP_MD* hash) {
    const std::size_t hash_size = EVP_MD_get_size(hash);
    for (std::size_t at = 0; at < block.size(); at += hash_size) {
        const auto piece = block.subspan(at, std::min(hash_size, block.size() - at));
        Buffer input(4 + piece.size());
        input[3] = static_cast<std::uint8_t>(at / hash_size);
        std::ranges::copy(piece, input.begin() + 4);
        std::array<std::uint8_t, EVP_MAX_MD_SIZE> sum{};
        if (EVP_Digest(input.data(), input.size(), sum.data(), nullptr, hash, nullptr) != 1)
            throw Error("libcrypto refuses its hash");
        std::ranges::copy(slice(sum, 0, piece.size()), piece.begin());
    }
}

Run stripes_of(const KeySlot& slot) {
    const std::uint64_t size = std::uint64_t{slot.volume_key_size} * slot.stripes;
    return {slot.offset, (size + sector_size - 1) / sector_size * sector_size};
}

/// The volume key if the password is the slot's, and else noise.
Buffer key_from(const KeySlot& slot, const ByteSource& volume, const std::string& password) {
    Buffer stripes = volume.read(stripes_of(slot));
    const SectorCipher cipher(slot.cipher, derive(slot.derivation, as_bytes(password), slot.cipher_key_size));
    if (!cipher.decrypt(stripes, sector_size, 0)) throw Error("libcrypto refuses its cipher");
    const EVP_MD* hash = hash_named(slot.stripe_hash);
    Buffer key(slot.volume_key_size);
    for (std::size_t stripe = 0; stripe < slot.stripes; ++stripe) {
        if (stripe > 0) diffuse(key, hash);
        for (std::size_t i = 0; i < key.size(); ++i) key[i] ^= stripes.at(stripe * key.size() + i);
    }
    return key;
}

/// Of trying one password. Throws Error for a slot that cannot be tried.
double work_of(const KeySlot& slot, const Header& header, std::uint64_t volume_size) {
    SectorCipher::require_supported(header.cipher, slot.volume_key_size);
    SectorCipher::require_supported(slot.cipher, slot.cipher_key_size);
    hash_named(slot.stripe_hash);
    if (slot.stripes == 0 || slot.stripes > most_stripes || header.digest.size() < shortest_digest ||
        header.digest.size() > longest_digest) {
        throw Error("its header is damaged");
    }
    if (slot.offset > volume_size || stripes_of(slot).length > volume_size - slot.offset)
        throw Error("a key slot lies past its end");
    return work_of(slot.derivation, slot.cipher_key_size) + work_of(header.digest_derivation, header.digest.size());
}

struct SlotChoice {
    std::vector<const KeySlot*> slots;  ///< the cheapest first
    std::string why_not_all;
};

SlotChoice choose_slots(const Header& header, std::uint64_t volume_size) {
    SlotChoice choice;
    std::vector<std::pair<double, const KeySlot*>> by_work;
    for (const KeySlot& slot : header.slots) {
        try {
            by_work.emplace_back(work_of(slot, header, volume_size), &slot);
        } catch (const Error& error) {
            choice.why_not_all = error.what();
        }
    }
    std::ranges::sort(by_work);
    double total = 0;
    for (const auto& [work, slot] : by_work) {
        total += work;
        if (total <= most_work) {
            choice.slots.push_back(slot);
        } else {
            choice.why_not_all = "its key derivation asks for more work than the limit allows";
        }
    }
    return choice;
}

}  // namespace

Buffer find_volume_key(const Header& header, const ByteSource& volume, std::span<const std::string> passwords) {
    if (header.slots.empty()) throw Error("all its key slots are erased");
    SlotChoice choice = choose_slots(header, volume.size());
    if (choice.slots.empty()) throw Error(choice.why_not_all);
    for (const std::string& password : passwords) {
        for (const KeySlot* slot : choice.slots) {
            try {
                Buffer key = key_from(*slot, volume, password);
                if (as_text(derive(header.digest_derivation, key, header.digest.size())) == header.digest) return key;
            } catch (const Error& error) {
                choice.why_not_all = error.what();
            }
        }
    }
    const bool is_whole_answer = passwords.empty() || choice.why_not_all.empty();
    throw Error(why_locked(passwords, "password") +
                (is_whole_answer ? "" : ", but not every key slot was tried, as " + choice.why_not_all));
}

}  // namespace mailcarve::luks
